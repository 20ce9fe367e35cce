#include "tasks/collapse.h"

#include "support/fixtures.h"

namespace moveseg {
namespace {

TEST(CollapseWatch, WarnsOnceOfACollapseThatLasts) {
  CollapseWatch watch(0);
  EXPECT_EQ(watch.observe(10, 0.001, 0), "");
  EXPECT_EQ(watch.observe(50, 0.3, 0), "");
  EXPECT_EQ(watch.observe(100, 0.001, 0), "");
  EXPECT_THAT(watch.observe(150, 0.001, 0),
              HasSubstr("since step 100 the masks have collapsed to empty. Raise"));
  EXPECT_EQ(watch.observe(200, 0.001, 0), "");
  watch.observe(250, 0.99, 0);
  EXPECT_THAT(watch.observe(300, 0.99, 0), HasSubstr("full"));
}

TEST(CollapseWatch, AllowsGreyMasksUntilTheBinarityLossIsWhole) {
  CollapseWatch watch(500);
  for (int step = 100; step <= 500; step += 100) EXPECT_EQ(watch.observe(step, 0.5, 0.45), "");
  EXPECT_THAT(watch.observe(600, 0.5, 0.45), HasSubstr("loss.binarity_weight"));
}

TEST(CollapseWatch, NamesTheTermThatMakesMasksFirm) {
  CollapseWatch watch(120, "target.weight");
  watch.observe(120, 0.5, 0.45);
  EXPECT_THAT(watch.observe(200, 0.5, 0.45), HasSubstr("grey. Raise target.weight"));
}

}  // namespace
}  // namespace moveseg
