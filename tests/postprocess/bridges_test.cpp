#include "postprocess/bridges.h"

#include <opencv2/imgproc.hpp>

#include "support/fixtures.h"

namespace moveseg {
namespace {

// The definition, in quadratic time.
Contour spliced_one_by_one(const std::vector<Contour>& contours) {
  const auto nearest = [](Contour& contour, cv::Point to) {
    return std::ranges::min_element(contour, {},
                                    [&](cv::Point corner) { return (corner - to).ddot(corner - to); });
  };
  auto polygon = contours[0];
  for (auto other : std::span(contours).subspan(1)) {
    std::ranges::rotate(other, nearest(other, *nearest(polygon, other.front())));
    const auto from = nearest(polygon, other.front());
    other.insert(other.end(), {other.front(), *from});
    polygon.insert(from + 1, other.begin(), other.end());
  }
  return polygon;
}

TEST(Bridges, AreThoseOfSplicingEachContourAtItsNearestCorner) {
  cv::RNG random;
  for (int trial = 0; trial < 60; ++trial) {
    cv::Mat noise(random.uniform(2, 70), random.uniform(2, 70), CV_8U);
    random.fill(noise, cv::RNG::UNIFORM, 0, 256);
    noise.at<uint8_t>(0, 0) = 255;
    std::vector<Contour> contours;
    cv::findContours(noise > 4 * trial, contours, cv::RETR_LIST, cv::CHAIN_APPROX_SIMPLE, {100, -5});
    ASSERT_EQ(bridged(contours), spliced_one_by_one(contours)) << trial;
  }
}

}  // namespace
}  // namespace moveseg
