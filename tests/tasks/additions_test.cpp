#include "tasks/move/additions.h"

#include "support/fixtures.h"
#include "support/tensors.h"
#include "tasks/move/objective.h"

namespace moveseg {
namespace {

at::Tensor square(int64_t margin) {
  return at::constant_pad_nd(at::ones({1, 1, 64 - 2 * margin, 64 - 2 * margin}),
                             {margin, margin, margin, margin});
}

TEST(MeanTeacher, LosesTheHaloHoweverFaintTheMask) {
  const auto images = (0.2 + 0.6 * square(20)).expand({1, 3, 64, 64});
  for (const double contrast : {1.0, 0.05}) {
    const auto targets = teacher_targets(contrast * square(18), images, 0.42);
    EXPECT_LT((targets - square(20)).abs().max().item<double>(), 0.01) << contrast;
  }
}

TEST(MeanTeacher, ItsLossIsTheCrossEntropyAndStaysFinite) {
  at::manual_seed(0);
  const auto masks = 0.01 + 0.98 * at::rand({2, 1, 8, 8});
  const auto targets = at::rand({2, 1, 8, 8});
  EXPECT_LT(relative_error(teacher_loss(masks, targets), at::binary_cross_entropy(masks, targets)), 1e-4);
  EXPECT_TRUE(teacher_loss(square(8), 1 - square(8)).isfinite().item<bool>());
}

TEST(MeanTeacher, ItsWeightWaitsAndThenRises) {
  const MeanTeacherOptions options{.weight = 2, .start = 10, .ramp_steps = 4};
  EXPECT_EQ(options.weight_at(10), 0);
  EXPECT_EQ(options.weight_at(11), 0.5);
  EXPECT_EQ(options.weight_at(99), 2);
  EXPECT_EQ((MeanTeacherOptions{.weight = 2, .start = 0, .ramp_steps = 0}.weight_at(0)), 2);
}

TEST(Draws, ShiftByUpToAnEighthEitherWay) {
  Batch batch{.views = {.pixels = at::empty({400, 64, 0, 3})}};
  for (uint64_t key = 0; key < 400; ++key) batch.keys.push_back(key);
  const auto [least, most] = std::ranges::minmax(Draws::of(batch, 0.125).shifts, {}, &Shift::right);
  EXPECT_EQ(least.right, -8);
  EXPECT_EQ(most.right, 8);
}

}  // namespace
}  // namespace moveseg
