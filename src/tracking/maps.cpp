#include "tracking/maps.h"

#include <algorithm>

#include "postprocess/objects.h"

namespace moveseg {

cv::Mat_<float> sigmoid(const cv::Mat_<float>& logits) {
  cv::Mat odds_against;
  cv::exp(-logits, odds_against);
  return 1 / (1 + odds_against);
}

cv::Mat_<float> moving_part(const cv::Mat_<float>& mask, const cv::Mat_<float>& motion) {
  constexpr double kLeastMotion = 1;  // In pixels. Noise in the flow stays below it.
  // Shares of the typical motion, between which a pixel goes from still to moving.
  constexpr double kStill = 0.15;
  constexpr double kMoving = 0.5;
  const cv::Mat weights = mask.mul(motion);
  const double typical = weights.dot(motion) / (cv::sum(weights)[0] + 1e-6);
  if (typical < kLeastMotion) return {};
  const cv::Mat moves = ((motion / typical) - kStill) / (kMoving - kStill);
  const cv::Mat part = mask.mul(cv::min(cv::max(moves, 0), 1));
  return cv::countNonZero(part > 0.5) > 0 ? part : cv::Mat();
}

cv::Rect2d subject_box(const cv::Mat_<float>& mask) {
  constexpr int64_t kSpecksInLargest = 10;
  const auto objects = find_objects(mask > 0.5);
  cv::Rect box;
  for (const auto& object : objects) {
    if (object.area * kSpecksInLargest >= objects.front().area) box |= object.box;
  }
  return rescaled(cv::Rect2d(box), mask.size(), {1, 1});
}

cv::Rect crop_around(const cv::Rect2d& box, cv::Size frame) {
  if (box.empty()) return {};
  const auto tight = in_whole_pixels(rescaled(box, {1, 1}, frame), frame);
  return grown(tight, ((tight.width + tight.height) / 16) + (std::min(frame.width, frame.height) / 20),
               frame);
}

}  // namespace moveseg
