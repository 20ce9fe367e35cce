#include "evaluation/average_precision.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "io/error.h"

namespace moveseg {
namespace {

constexpr size_t kRecallPoints = 101;
constexpr size_t kAt75 = 5;

// NumPy's linspace, bit for bit: which side of such a point a fraction falls on changes the scores.
double spaced(double first, double last, size_t points, size_t index) {
  if (index + 1 == points) return last;
  const volatile double offset =
      static_cast<double>(index) * ((last - first) / static_cast<double>(points - 1));
  return first + offset;  // The volatile prevents a fused multiply-add, which rounds differently.
}

// For a crowd, COCO divides by the detection's area, so any detection within it matches.
double coco_iou(double overlap, double found_area, double true_area, bool crowd) {
  return overlap == 0 ? 0 : overlap / (crowd ? found_area : found_area + true_area - overlap);
}

double iou_of(const PredictedObject& found, const TrueObject& truth, IouType type) {
  if (type == IouType::kBox)
    return coco_iou(overlap_area(found.box, truth.box), found.box.area(), truth.box.area(), truth.crowd);
  return coco_iou(static_cast<double>(overlap_area(found.mask, truth.mask)),
                  static_cast<double>(area_of(found.mask)), static_cast<double>(area_of(truth.mask)),
                  truth.crowd);
}

}  // namespace

std::vector<AveragePrecision::Match> AveragePrecision::match(const std::vector<TrueObject>& truth,
                                                             std::vector<PredictedObject> detections) const {
  std::ranges::stable_sort(detections, std::greater{}, &PredictedObject::score);
  detections.resize(std::min(detections.size(), kMostDetections));
  std::vector<std::bitset<kThresholds>> taken(truth.size());
  std::vector<double> ious(truth.size());
  std::vector<Match> matches;
  for (const auto& detection : detections) {
    std::ranges::transform(truth, ious.begin(),
                           [&](const TrueObject& each) { return iou_of(detection, each, type_); });
    Match found{.score = detection.score, .rank = matches.size()};
    for (size_t t = 0; t < kThresholds; ++t) {
      const double threshold = spaced(0.5, 0.95, kThresholds, t);
      std::optional<size_t> best;
      bool on_crowd = false;
      for (size_t i = 0; i < truth.size(); ++i) {
        if (ious[i] < threshold || taken[i][t]) continue;
        on_crowd = on_crowd || truth[i].crowd;
        if (!truth[i].crowd && (!best || ious[i] >= ious[*best])) best = i;
      }
      if (best) taken[*best][t] = true;
      found.hit[t] = best.has_value();
      found.on_crowd[t] = on_crowd && !best;
    }
    matches.push_back(found);
  }
  return matches;
}

double AveragePrecision::add(const std::vector<TrueObject>& truth,
                             const std::vector<PredictedObject>& detections) {
  std::map<int64_t, std::pair<std::vector<TrueObject>, std::vector<PredictedObject>>> groups;
  for (const auto& each : truth) groups[per_category_ ? each.category : 0].first.push_back(each);
  for (const auto& each : detections) groups[per_category_ ? each.category : 0].second.push_back(each);
  Category image;
  for (const auto& [id, group] : groups) {
    const auto objects = std::ranges::count(group.first, false, &TrueObject::crowd);
    const auto matches = match(group.first, group.second);
    for (Category* total : {&categories_[id], &image}) {
      total->objects += objects;
      total->matches.insert(total->matches.end(), matches.begin(), matches.end());
    }
  }
  return image.objects > 0 ? recall(image, kMostDetections) : NAN;
}

double AveragePrecision::precision(const Category& sorted, size_t threshold) {
  std::vector<double> at_hit;  // The precision when each hit is reached.
  double counted = 0;
  for (const auto& found : sorted.matches) {
    if (!found.on_crowd[threshold]) ++counted;
    if (found.hit[threshold]) at_hit.push_back(static_cast<double>(at_hit.size() + 1) / counted);
  }
  std::partial_sum(at_hit.rbegin(), at_hit.rend(), at_hit.rbegin(), std::ranges::max);
  double sum = 0;
  size_t hit = 0;
  for (size_t point = 0; point < kRecallPoints; ++point) {
    const double wanted = spaced(0, 1, kRecallPoints, point);
    while (static_cast<double>(hit + 1) / static_cast<double>(sorted.objects) < wanted) ++hit;
    if (hit < at_hit.size()) sum += at_hit[hit];
  }
  return sum / kRecallPoints;
}

double AveragePrecision::recall(const Category& category, size_t most_detections) {
  size_t hits = 0;
  for (const auto& found : category.matches) hits += found.rank < most_detections ? found.hit.count() : 0;
  return static_cast<double>(hits) / kThresholds / static_cast<double>(category.objects);
}

std::vector<Score> AveragePrecision::scores() const {
  std::vector<Score> means = {{"ap"}, {"ap50"}, {"ap75"}, {"ar1"}, {"ar10"}, {"ar100"}};
  int counted = 0;
  for (auto [id, category] : categories_) {
    if (category.objects == 0) continue;
    ++counted;
    std::ranges::stable_sort(category.matches, std::greater{}, &Match::score);
    std::array<double, kThresholds> precisions{};
    for (size_t t = 0; t < kThresholds; ++t) precisions[t] = precision(category, t);
    const std::array values = {std::reduce(precisions.begin(), precisions.end()) / kThresholds,
                               precisions[0],
                               precisions[kAt75],
                               recall(category, 1),
                               recall(category, 10),
                               recall(category, kMostDetections)};
    for (size_t i = 0; i < values.size(); ++i) means[i].value += values[i];
  }
  if (counted == 0) throw Error("precision is undefined, since none of the images has an object.");
  for (auto& mean : means)
    mean = {(type_ == IouType::kMask ? "mask_" : "") + mean.metric, mean.value / counted};
  return means;
}

}  // namespace moveseg
