#include "inference/zoom.h"

#include <algorithm>

#include "data/resample.h"
#include "inference/objects.h"

namespace moveseg {
namespace {

constexpr double kLargestPart = 0.36;  // Of the photo's area. A larger one is hardly seen any closer.
constexpr double kCloserWeight = 0.65;

// Around the largest object and all sure ones, with enough background to tell them from.
cv::Rect surroundings(const cv::Mat& mask) {
  cv::Rect box;
  for (const auto& object : find_objects(mask)) {
    if (box.empty() || object.score >= kSureScore) box |= object.box;
  }
  if (box.empty()) return box;
  const int margin = ((box.width + box.height) / 10) + (std::min(mask.rows, mask.cols) / 40);
  return (box - cv::Point(margin, margin) + cv::Size(2 * margin, 2 * margin)) & cv::Rect({}, mask.size());
}

}  // namespace

cv::Mat with_closer_look(const cv::Mat& mask, const cv::Mat& photo,
                         const std::function<cv::Mat(const cv::Mat&)>& segment) {
  const auto part = surroundings(mask);
  const auto exact = rescaled(cv::Rect2d(part), mask.size(), photo.size());
  const auto in_photo = cv::Rect(cv::Point(exact.tl()), cv::Point(exact.br()));
  if (in_photo.empty() || part.area() > kLargestPart * static_cast<double>(mask.total())) return mask;
  cv::Mat blended = mask.clone();
  cv::addWeighted(at_size(segment(photo(in_photo).clone()), part.size()), kCloserWeight, mask(part),
                  1 - kCloserWeight, 0, blended(part));
  return blended;
}

}  // namespace moveseg
