#include "evaluation/tally.h"

#include <algorithm>

namespace moveseg {

Tally::Tally(std::shared_ptr<const TestSet> set, Refinement refinement, bool per_category)
    : precision_(per_category) {
  const auto& dataset = set->dataset;
  auto& scores = evaluation_.scores;
  scores = {.benchmark = dataset.name,
            .images = std::ssize(set->images),
            .refinement = refinement,
            .without_boxes = set->without_boxes,
            .published_images = dataset.count,
            .paper = refinement == Refinement::kBilateral ? dataset.paper_bilateral : dataset.paper,
            .paper_note = dataset.paper_note};
  if (per_category && dataset.measure == Measure::kDetection) scores.paper.clear();
  evaluation_.set = std::move(set);
}

void Tally::add(Outcome outcome) {
  const auto& truth = evaluation_.set->images.at(evaluation_.images.size()).boxes;
  const auto measure = evaluation_.set->dataset.measure;
  auto& [values, detections] =
      evaluation_.images.emplace_back(ImageResult{{}, std::move(outcome.detections)});
  if (measure == Measure::kSaliency) {
    const auto scores = score_saliency(outcome.histogram);
    std::ranges::transform(f_sums_, scores.f, f_sums_.begin(), std::plus{});
    values = {{"iou", scores.iou}, {"accuracy", scores.accuracy}, {"mae", scores.mae}};
  } else if (measure == Measure::kCorloc) {
    if (!detections.empty()) detections = {detections.front()};
    const auto [iou, hit] = detections.empty() ? Localisation() : localise(detections.front().box, truth);
    values = {{"box_iou", iou}, {"corloc", hit ? 1.0 : 0.0}};
  } else {
    values = {{"ar100", precision_.add(truth, detections)},
              {"objects", static_cast<double>(std::ranges::count(truth, false, &TrueBox::crowd))},
              {"detections", static_cast<double>(detections.size())}};
  }
}

Score Tally::mean(const std::string& metric) const {
  double sum = 0;
  for (const auto& image : evaluation_.images)
    sum += std::ranges::find(image.values, metric, &Score::metric)->value;
  return {metric, sum / static_cast<double>(evaluation_.images.size())};
}

std::vector<Score> Tally::totals() const {
  const auto measure = evaluation_.set->dataset.measure;
  if (measure == Measure::kDetection) return precision_.scores();
  if (measure == Measure::kCorloc) return {mean("corloc")};
  const double max_f = std::ranges::max(f_sums_) / static_cast<double>(evaluation_.images.size());
  return {mean("iou"), mean("accuracy"), {"max_f", max_f}, mean("mae")};
}

Evaluation Tally::finish() && {
  evaluation_.scores.values = totals();
  return std::move(evaluation_);
}

}  // namespace moveseg
