#include "evaluation/tally.h"

#include <algorithm>

#include "evaluation/clips.h"

namespace moveseg {

std::vector<std::string> mask_warnings(const MaskSurvey& truths, const MaskSurvey& predictions) {
  auto warnings = truths.warnings("true masks", "--eval.truth_format");
  std::ranges::copy(predictions.warnings("predictions", "--predictions-format"),
                    std::back_inserter(warnings));
  return warnings;
}

Tally::Tally(std::shared_ptr<const TestSet> set, Refinement refinement, bool per_category)
    : box_precision_(IouType::kBox, per_category),
      mask_precision_(IouType::kMask, per_category),
      scores_masks_(set->has_masks) {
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
  const auto& image = evaluation_.set->images.at(evaluation_.images.size());
  const auto& truth = image.boxes;
  true_masks_.add(image.name, outcome.truth);
  predicted_masks_.add(image.name, outcome.prediction);
  const auto measure = evaluation_.set->dataset.measure;
  auto& [values, boxes, tracked_mask] = evaluation_.images.emplace_back();
  auto& objects = outcome.objects;
  if (measure == Measure::kSaliency) {
    const auto scores = score_saliency(outcome.counts);
    saliency_.add(scores);
    values = {{"iou", scores.iou},
              {"accuracy", scores.accuracy},
              {"mae", scores.mae},
              {"boundary_iou", scores.boundary_iou}};
  } else if (measure == Measure::kVideo) {
    const FrameScores scores(outcome.counts, outcome.boundary_f);
    clips_.add(clip_name(image), scores);
    values = {{"j", scores.j}, {"f", scores.f}};
    if (!objects.empty()) tracked_mask = encode_rle(std::exchange(objects, {}).front().mask);
  } else if (measure == Measure::kCorloc) {
    if (!objects.empty()) objects.resize(1);
    const auto [iou, hit] = objects.empty() ? Localisation() : localise(objects.front().box, truth);
    values = {{"box_iou", iou}, {"corloc", hit ? 1.0 : 0.0}};
  } else {
    values = {{"ar100", box_precision_.add(truth, objects)},
              {"objects", static_cast<double>(std::ranges::count(truth, false, &TrueObject::crowd))},
              {"detections", static_cast<double>(objects.size())}};
    scores_masks_ = scores_masks_ && outcome.has_masks;
    if (scores_masks_) mask_precision_.add(truth, objects);
  }
  for (const auto& object : objects) boxes.push_back(object.box);
}

std::vector<Score> Tally::totals() const {
  const auto measure = evaluation_.set->dataset.measure;
  if (measure == Measure::kDetection) {
    auto scores = box_precision_.scores();
    if (scores_masks_) std::ranges::copy(mask_precision_.scores(), std::back_inserter(scores));
    return scores;
  }
  if (measure == Measure::kSaliency) return saliency_.scores();
  if (measure == Measure::kVideo) return clips_.scores();
  double hits = 0;
  for (const auto& image : evaluation_.images) hits += image.values.back().value;
  return {{"corloc", hits / static_cast<double>(evaluation_.images.size())}};
}

Evaluation Tally::finish() && {
  evaluation_.scores.values = totals();
  evaluation_.scores.warnings = mask_warnings(true_masks_, predicted_masks_);
  return std::move(evaluation_);
}

}  // namespace moveseg
