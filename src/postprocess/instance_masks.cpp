#include "postprocess/instance_masks.h"

#include <algorithm>

#include "media/resample.h"
#include "postprocess/clean_up.h"
#include "postprocess/evenness.h"
#include "postprocess/pamr.h"

namespace moveseg {
namespace {

constexpr int kFragmentRatio = 5;  // A fragment is this many times smaller than the largest part.
constexpr int kMarginCells = 2;

// PAMR's reach is fixed in pixels, and a coarse mask's error in its cells. So PAMR sees a cell this large, or
// larger if the object would otherwise be too small to survive it.
constexpr int kCellPixels = 5;
constexpr int kLeastSide = 96;
constexpr int kRounds = 5;
constexpr double kContrast = 4;

cv::Mat fitted_to_edges(const cv::Mat& mask, const cv::Mat& image, cv::Size cells) {
  const auto size = cells * std::max(kCellPixels, kLeastSide / std::max(cells.width, cells.height));
  const auto fitted = pamr(at_size(image, size), at_size(mask, size), kRounds);
  return with_contrast(at_size(fitted, image.size()), kContrast);
}

}  // namespace

std::optional<Detection> detection_of_mask(const cv::Mat& mask, cv::Size image, double score) {
  const auto parts = find_objects(mask);
  if (parts.empty()) return {};
  const cv::Mat whole = mask.clone();
  cv::Rect box;
  for (const auto& part : parts) {
    if (part.area * kFragmentRatio < parts.front().area) {
      whole(part.box).setTo(0, part.pixels);
    } else {
      box |= part.box;
    }
  }
  box = grown(box, kMarginCells, mask.size());
  return Detection{.box = rescaled(box, mask.size(), image), .score = score, .mask = whole(box)};
}

Object object_of(const Detection& detection, const cv::Mat& image, Refinement refinement) {
  if (detection.mask.empty()) return filled_box(detection, image.size());
  // The box may reach into the network's padding, beyond the image.
  const cv::Rect box(cv::Point(detection.box.tl()), cv::Point(detection.box.br()));
  const auto seen = box & cv::Rect({}, image.size());
  if (seen.empty()) return {};
  const auto mask = at_size(detection.mask, box.size())(seen - box.tl());
  const auto fitted =
      refinement == Refinement::kEdges
          ? fitted_to_edges(mask, image(seen), detection.mask.size())
          : refine(mask, image(seen), refinement, {.no_object = false, .holes = false}, seen.size());
  return object_in(fitted, seen.tl(), detection.score);
}

std::vector<Object> confident_objects(const std::vector<Detection>& detections, const cv::Mat& image,
                                      Refinement refinement, EdgeRules rules, double min_score) {
  std::vector<Object> objects;
  for (const auto& detection : detections) {
    const double usual = detection.mask.empty() ? kDefaultBoxScore : kDefaultMaskScore;
    if (detection.score < (min_score > 0 ? min_score : usual)) continue;
    if (auto object = object_of(detection, image, refinement); object.area > 0)
      objects.push_back(std::move(object));
  }
  const bool has_rules = refinement == Refinement::kEdges || refinement == Refinement::kMatte;
  if (has_rules && rules.no_object && !objects.empty() &&
      is_too_even(image, static_cast<double>(objects.front().area) / static_cast<double>(image.total()), 1)) {
    objects.clear();
  }
  return objects;
}

}  // namespace moveseg
