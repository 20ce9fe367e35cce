// What the authors' record (tasks/parity_test.cpp) does not reach.
#include "method/composite.h"
#include "method/losses.h"
#include "models/resize.h"
#include "support/fixtures.h"
#include "support/tensors.h"
#include "tasks/move/pyramid_inpainter.h"

namespace moveseg {
namespace {

Tensor square_mask() {
  auto mask = at::zeros({1, 1, 32, 32});
  mask.slice(2, 8, 16).slice(3, 8, 16).fill_(1);
  return mask;
}

TEST(Shift, MovesEachImageItsOwnWayAndFillsWithZeros) {
  const auto images = at::arange(1, 9, at::kFloat).view({2, 1, 2, 2});
  const auto moved = shift(images, std::vector<Shift>{{.right = 1, .down = 0}, {.right = 0, .down = -1}});
  EXPECT_TRUE(moved.flatten().equal(at::tensor({0.F, 1.F, 0.F, 3.F, 7.F, 8.F, 0.F, 0.F})));
}

TEST(Composite, ARightMaskMovesTheObjectWithoutATraceAndAWrongOneDoesNot) {
  const auto scene_with = [](const Tensor& mask) { return (0.25 + mask).expand({1, 3, 32, 32}); };
  const SourceImages source{.images = scene_with(square_mask())};
  const std::vector<Shift> shifts = {{.right = 11, .down = 3}};
  const MethodOptions options{.real_pixels = true};
  const auto error_with = [&](const Tensor& mask) {
    const auto layers = move_objects(source, mask, shifts, *pyramid_inpainter(8), options);
    return relative_error(compose(ImageSet::kComposed, layers, options),
                          scene_with(shift(square_mask(), shifts)));
  };
  EXPECT_LT(error_with(square_mask()), 1e-4);  // The pyramid's guard against an empty image.
  EXPECT_GT(error_with(shift(square_mask(), std::vector<Shift>{{.right = 8}})), 0.1);
}

TEST(Composite, GradientsReachTheMaskThroughASoftHoleOnly) {
  at::manual_seed(0);
  const SourceImages source{.images = at::randn({1, 3, 32, 32})};
  const auto mask = at::rand({1, 1, 32, 32}).requires_grad_();
  const auto background = [&](bool hard) {
    return move_objects(source, mask, std::vector<Shift>(1), *pyramid_inpainter(8),
                        {.real_pixels = true, .hard_hole = hard})
        .background;
  };
  background(false).sum().backward();
  EXPECT_GT(mask.grad().abs().sum().item<double>(), 0);
  EXPECT_FALSE(background(true).requires_grad());
}

TEST(Losses, EachMaskTermHasItsWeight) {
  const auto grey = at::full({2, 1, 32, 32}, 0.03);
  const auto loss = [&](int64_t step, const LossOptions& options) {
    return mask_losses(grey, 8, step, options).item<double>();
  };
  EXPECT_NEAR(loss(0, {}), 3 * 100 * 0.02, 1e-4);
  EXPECT_NEAR(loss(1250, {.min_area_weight = 0}), 3 * 6.25 * 0.03, 1e-4);
  EXPECT_NEAR(loss(9999, {.min_area_weight = 0, .pooled = false}), 12.5 * 0.03, 1e-4);
}

TEST(ResizeBilinear, TheDeterministicFormGivesTheSameMaps) {
  at::manual_seed(0);
  for (const bool align_corners : {false, true}) {
    for (const int64_t side : {1, 7}) {
      const auto maps = at::randn({2, 3, side, side + 1});
      at::globalContext().setDeterministicAlgorithms(true, false);
      const auto ours = resize_bilinear(maps, 14, 21, align_corners);
      at::globalContext().setDeterministicAlgorithms(false, false);
      EXPECT_LT(relative_error(ours, resize_bilinear(maps, 14, 21, align_corners)), 1e-5);
    }
  }
}

}  // namespace
}  // namespace moveseg
