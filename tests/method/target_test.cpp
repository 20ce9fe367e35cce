#include "method/target.h"

#include "data/pixels.h"
#include "inference/smoothing.h"
#include "support/fixtures.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

at::Tensor square(int64_t margin) {
  return at::constant_pad_nd(at::ones({1, 1, 64 - 2 * margin, 64 - 2 * margin}),
                             {margin, margin, margin, margin});
}

TEST(Target, IsSmoothedAsPredictionsAre) {
  at::manual_seed(0);
  const auto photo = to_picture(0.6 * square(20)[0] + 0.2 * at::rand({3, 64, 64}));
  const auto mask = to_picture(square(14)[0].roll({5}, {2}));
  const auto fractions = [](const cv::Mat& picture) {
    return at::from_blob(picture.data, {1, 64, 64, picture.channels()}, at::kByte).permute({0, 3, 1, 2}) /
           255;
  };
  const auto difference =
      smooth_masks(fractions(mask), fractions(photo)) - fractions(smooth_along_edges(photo, mask));
  EXPECT_LT(difference.abs().max().item<double>(), 0.51 / 255);  // Rounding to 8 bits.
}

TEST(Target, LosesTheHaloHoweverFaintTheMask) {
  const auto images = (0.2 + 0.6 * square(20)).expand({1, 3, 64, 64});
  for (const double contrast : {1.0, 0.05}) {
    const auto targets = target_masks(contrast * square(18), images, 0.42);
    EXPECT_LT((targets - square(20)).abs().max().item<double>(), 0.01) << contrast;
  }
}

TEST(Target, ItsLossIsTheCrossEntropyAndStaysFinite) {
  at::manual_seed(0);
  const auto masks = 0.01 + 0.98 * at::rand({2, 1, 8, 8});
  const auto targets = at::rand({2, 1, 8, 8});
  EXPECT_LT(relative_error(target_loss(masks, targets), at::binary_cross_entropy(masks, targets)), 1e-4);
  EXPECT_TRUE(target_loss(square(8), 1 - square(8)).isfinite().item<bool>());
}

TEST(Target, ItsWeightWaitsAndThenRises) {
  const TargetOptions options{.weight = 2, .start = 10, .ramp_steps = 4};
  EXPECT_EQ(options.weight_at(10), 0);
  EXPECT_EQ(options.weight_at(11), 0.5);
  EXPECT_EQ(options.weight_at(99), 2);
  EXPECT_EQ((TargetOptions{.weight = 2, .start = 0, .ramp_steps = 0}.weight_at(0)), 2);
}

}  // namespace
}  // namespace moveseg
