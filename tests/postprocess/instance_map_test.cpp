#include "postprocess/instance_map.h"

#include "support/fixtures.h"

namespace moveseg {
namespace {

// Resizes a square region of a larger map, and expects the rows and the columns that `kept` lists.
void expect_resizing_keeps(int side, const std::vector<int>& kept) {
  SCOPED_TRACE(side);
  cv::Mat1b whole(side + 2, side + 2, kMostInstances);
  cv::Mat1b region = whole(cv::Rect(1, 1, side, side));
  for (int y = 0; y < side; ++y)
    for (int x = 0; x < side; ++x) region(y, x) = static_cast<uchar>((y * side) + x);

  const int count = static_cast<int>(kept.size());
  const cv::Mat1b resized = resize_instances(region, {count, count});
  std::vector<int> expected;
  for (const int y : kept)
    for (const int x : kept) expected.push_back((y * side) + x);
  EXPECT_EQ(std::vector<int>(resized.begin(), resized.end()), expected);
}

TEST(ResizeInstances, TakesThePixelUnderEachCentre) {
  expect_resizing_keeps(5, {1, 3});
  expect_resizing_keeps(3, {0, 0, 1, 1, 1, 2, 2});
  expect_resizing_keeps(7, {0, 1, 2, 4, 5, 6});
}

// The lists are what OpenCV 4.6 gives. With 4.14, they are {1, 3} and {0, 1, 1}.
TEST(ResizeInstances, BreaksTiesAsOpenCv46Does) {
  expect_resizing_keeps(4, {0, 2});
  expect_resizing_keeps(2, {0, 0, 1});
}

}  // namespace
}  // namespace moveseg
