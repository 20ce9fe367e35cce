#include "postprocess/zoom.h"

#include <algorithm>

#include "media/resample.h"
#include "postprocess/objects.h"

namespace moveseg {
namespace {

constexpr double kLargestPart = 0.36;  // Of the image's area. A larger crop gains too little resolution.
constexpr double kZoomWeight = 0.65;

// The box around the largest object and all confident ones, with a margin of background.
cv::Rect surroundings(const cv::Mat& mask) {
  cv::Rect box;
  for (const auto& object : find_objects(mask)) {
    if (box.empty() || object.score >= kSureScore) box |= object.box;
  }
  if (box.empty()) return box;
  return grown(box, ((box.width + box.height) / 10) + (std::min(mask.rows, mask.cols) / 40), mask.size());
}

}  // namespace

std::optional<ZoomIn> plan_zoom_in(const cv::Mat& mask, cv::Size image) {
  const auto part = surroundings(mask);
  const auto exact = rescaled(cv::Rect2d(part), mask.size(), image);
  const auto in_image = cv::Rect(cv::Point(exact.tl()), cv::Point(exact.br()));
  if (in_image.empty() || part.area() > kLargestPart * static_cast<double>(mask.total())) return std::nullopt;
  return ZoomIn{.in_image = in_image, .in_mask = part};
}

void ZoomIn::blend(const cv::Mat& mask_of_crop, cv::Mat& mask) const {
  cv::addWeighted(at_size(mask_of_crop, in_mask.size()), kZoomWeight, mask(in_mask), 1 - kZoomWeight, 0,
                  mask(in_mask));
}

}  // namespace moveseg
