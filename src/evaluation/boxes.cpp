#include "evaluation/boxes.h"

#include <algorithm>

#include "postprocess/objects.h"

namespace moveseg {

// The same arithmetic as cocoapi's, since rounding decides IoUs that lie exactly on a threshold.
double overlap_area(const cv::Rect2d& a, const cv::Rect2d& b) {
  const double width = std::min(a.x + a.width, b.x + b.width) - std::max(a.x, b.x);
  const double height = std::min(a.y + a.height, b.y + b.height) - std::max(a.y, b.y);
  return width > 0 && height > 0 ? width * height : 0;
}

std::vector<Detection> detections_in(const cv::Mat& mask) {
  std::vector<Detection> detections;
  for (const auto& object : find_objects(mask))
    detections.push_back({.box = object.box, .score = object.score});
  std::ranges::stable_sort(detections, std::greater{}, [](const Detection& each) { return each.box.area(); });
  return detections;
}

Localisation localise(const cv::Rect2d& box, const std::vector<TrueBox>& truth) {
  Localisation result;
  for (const auto& object : truth) {
    const double overlap = overlap_area(box, object.box);
    if (overlap == 0) continue;
    const double either = box.area() + object.box.area() - overlap;
    result.iou = std::max(result.iou, overlap / either);
    result.hit = result.hit || 2 * overlap >= either;
  }
  return result;
}

}  // namespace moveseg
