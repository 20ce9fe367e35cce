#include "distributed/gpu_layout.h"

#include <gmock/gmock.h>

namespace moveseg {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

TEST(GpuLayout, ReadsTheKernelsListsOfCores) {
  cpu_set_t cores;
  CPU_ZERO(&cores);
  CPU_SET(40, &cores);
  for (const auto* near : {"0-15,32-47", "40", "3,39-40", ""})
    EXPECT_TRUE(has_core_among(cores, near)) << near;
  for (const auto* far : {"16-31,48-63", "4", "39,41"}) EXPECT_FALSE(has_core_among(cores, far)) << far;
}

TEST(GpuLayout, UsualLayoutsPassInSilence) {
  EXPECT_THAT(layout_warnings({{"a", 2, "0,1"}, {"a", 2, "0,1"}}), IsEmpty());
  EXPECT_THAT(layout_warnings({{"a", 1, "0"}, {"a", 1, "1"}}), IsEmpty());
  EXPECT_THAT(layout_warnings({{"a", 1, "0"}, {"b", 1, "0"}}), IsEmpty());
}

TEST(GpuLayout, GpusThatCgroupsHideAreNamed) {
  EXPECT_THAT(layout_warnings({{"a", 1, "0"}, {"b", 1, "0"}, {"b", 1, "0"}}),
              ElementsAre(HasSubstr("the ranks on b cannot see")));
}

TEST(GpuLayout, RanksFarFromTheirGpusAreCounted) {
  EXPECT_THAT(layout_warnings({{"a", 4, "", true}, {"a", 4, "", false}, {"a", 4, "", false}}),
              ElementsAre(HasSubstr("2 of 3 ranks")));
}

}  // namespace
}  // namespace moveseg
