#include "evaluation/boxes.h"

#include <spdlog/spdlog.h>

#include <algorithm>

namespace moveseg {

// The same arithmetic as cocoapi's, since rounding decides IoUs that lie exactly on a threshold.
double overlap_area(const cv::Rect2d& a, const cv::Rect2d& b) {
  const double width = std::min(a.x + a.width, b.x + b.width) - std::max(a.x, b.x);
  const double height = std::min(a.y + a.height, b.y + b.height) - std::max(a.y, b.y);
  return width > 0 && height > 0 ? width * height : 0;
}

PredictedObject as_prediction(const Object& object, cv::Size size) {
  return {
      .box = object.box, .score = object.score, .mask = run_lengths(object.pixels, object.box.tl(), size)};
}

std::vector<PredictedObject> predictions_in(const cv::Mat& mask) {
  std::vector<PredictedObject> found;
  for (const auto& object : find_objects(mask)) found.push_back(as_prediction(object, mask.size()));
  std::ranges::stable_sort(found, std::greater{}, [](const auto& each) { return each.box.area(); });
  return found;
}

bool MaskCount::all(const fs::path& file) const {
  if (with > 0 && without > 0) {
    spdlog::warn(
        "no mask AP, since {} of the {} objects in {} lack a sound \"segmentation\": polygons, or an RLE of "
        "the image's size.",
        without, with + without, file.string());
  }
  return with > 0 && without == 0;
}

Localisation localise(const cv::Rect2d& box, const std::vector<TrueObject>& truth) {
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
