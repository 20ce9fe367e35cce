#include "postprocess/certainty.h"

#include <gtest/gtest.h>

namespace moveseg {
namespace {

TEST(Certainty, FallsWithWhatIsUnsureAndWithTheCoveredBorder) {
  cv::Mat mask = cv::Mat::zeros(100, 100, CV_8U);
  EXPECT_EQ(certainty_of(mask), 0);
  mask({10, 10, 30, 30}) = 255;
  EXPECT_EQ(certainty_of(mask), 1);
  mask({50, 50, 30, 30}) = 10;  // Too faint to be seen after refinement.
  EXPECT_EQ(certainty_of(mask), 0.5);
  mask.rowRange(0, 50) = 255;
  mask.rowRange(50, 100) = 0;
  EXPECT_EQ(certainty_of(mask), 0.25);
}

}  // namespace
}  // namespace moveseg
