#include "tasks/move/collapse.h"

#include "support/fixtures.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

Metrics masks(double area, double grey, double edge_contrast = 2, double border = 0.01) {
  return {{"mask/area", area},
          {"mask/grey", grey},
          {"mask/edge_contrast", edge_contrast},
          {"mask/border", border}};
}

MoveOptions ramped_up_at(int64_t step) {
  MoveOptions options;
  options.loss.binarity_ramp_steps = step;
  return options;
}

std::string lasting(const Metrics& metrics, const MoveOptions& options = ramped_up_at(1000)) {
  CollapseWatch watch(options);
  watch.observe(120, metrics);
  return watch.observe(200, metrics);
}

TEST(CollapseWatch, WarnsOnceOfACollapseThatLasts) {
  CollapseWatch watch(ramped_up_at(0));
  EXPECT_EQ(watch.observe(10, masks(0.001, 0)), "");
  EXPECT_EQ(watch.observe(50, masks(0.3, 0)), "");
  EXPECT_EQ(watch.observe(100, masks(0.001, 0)), "");
  EXPECT_THAT(watch.observe(150, masks(0.001, 0)),
              HasSubstr("since step 100 the masks have collapsed to empty. Raise"));
  EXPECT_EQ(watch.observe(200, masks(0.001, 0)), "");
  watch.observe(250, masks(0.99, 0));
  EXPECT_THAT(watch.observe(300, masks(0.99, 0)), HasSubstr("full"));
}

TEST(CollapseWatch, AllowsGreyMasksUntilTheBinarizationLossHasRampedUp) {
  CollapseWatch watch(ramped_up_at(500));
  for (int step = 100; step <= 500; step += 100) EXPECT_EQ(watch.observe(step, masks(0.5, 0.45)), "");
  EXPECT_THAT(watch.observe(600, masks(0.5, 0.45)), HasSubstr("loss.binarity_weight"));
}

TEST(CollapseWatch, AdvisesNothingThatTheRecipeAlreadyDoes) {
  auto quick = ramped_up_at(1000);
  quick.additions = {.initial_area = 0.4, .teacher = {.weight = 2}};
  EXPECT_THAT(lasting(masks(0.5, 0.45), quick), HasSubstr("grey. Raise target.weight"));
  EXPECT_THAT(lasting(masks(0.5, 0.03, 1.1), quick), HasSubstr("edges. Raise target.level"));
  EXPECT_THAT(lasting(masks(0.06, 0.06), quick), HasSubstr("haze. Raise loss.min_area_weight"));
}

TEST(CollapseWatch, TellsTheBackgroundFromAnObjectThatFillsThePicture) {
  EXPECT_THAT(lasting(masks(0.4, 0.03, 2, 0.35)), HasSubstr("turned to the background"));
  EXPECT_EQ(lasting(masks(0.8, 0.03, 2, 0.35)), "");
}

TEST(CollapseWatch, WarnsOfAHaloOnceMasksAreBinaryAndTheRampIsOver) {
  EXPECT_THAT(lasting(masks(0.5, 0.03, 1.1), ramped_up_at(100)),
              HasSubstr("had a halo: their outlines miss the images' edges. Add"));
  EXPECT_EQ(lasting(masks(0.5, 0.03, 1.1), ramped_up_at(1000)), "");
  EXPECT_EQ(lasting(masks(0.5, 0.25, 1.1), ramped_up_at(100)), "");
  EXPECT_EQ(lasting(masks(0.5, 0.03, 1.7), ramped_up_at(100)), "");
}

TEST(CollapseWatch, TellsAFaintHazeFromASmallObject) {
  EXPECT_THAT(lasting(masks(0.06, 0.06)), HasSubstr("faint haze"));
  EXPECT_EQ(lasting(masks(0.06, 0.01)), "");
}

TEST(EdgeContrast, TellsATightMaskFromOneWithAHalo) {
  at::manual_seed(0);
  const auto square = [](int64_t margin) {
    return at::constant_pad_nd(at::ones({1, 1, 64 - 2 * margin, 64 - 2 * margin}),
                               {margin, margin, margin, margin});
  };
  const auto images = 0.3 * square(20) + 0.5 * at::rand({1, 3, 64, 64});
  EXPECT_GT(edge_contrast(square(20), images).item<double>(), 2);
  EXPECT_NEAR(edge_contrast(square(14), images).item<double>(), 1, 0.2);
}

}  // namespace
}  // namespace moveseg
