#include "tracking/subject.h"

#include <gtest/gtest.h>

namespace moveseg {
namespace {

TEST(Subject, ASmallFaintObjectThatMovesWinsOverALargeClearOneThatRests) {
  const cv::Size grid(20, 20);
  const cv::Rect moving(3, 4, 1, 1);
  const cv::Rect resting(10, 10, 6, 6);
  KeyFrame key{.seen = {.logits = cv::Mat_<float>(grid, -9.0F), .grid = grid},
               .motion = cv::Mat_<float>::zeros(grid)};
  key.seen.logits(moving) = -1;
  key.seen.logits(resting) = 9;
  key.motion(moving) = 5;
  cv::Mat_<cv::Vec2f> looks(grid, cv::Vec2f(0, 0));
  looks(moving) = cv::Vec2f(1, 0);
  looks(resting) = cv::Vec2f(0, 1);
  key.seen.features = looks.reshape(1, grid.area());

  const auto subject = fit_subject({key});
  ASSERT_EQ(subject.weights.size(), 3);
  const cv::Mat mask = subject.mask(key.seen) > 0.5;
  EXPECT_EQ(cv::countNonZero(mask), 1);
  EXPECT_EQ(cv::countNonZero(mask(moving)), 1);
}

}  // namespace
}  // namespace moveseg
