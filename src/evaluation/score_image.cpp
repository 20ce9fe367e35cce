#include "evaluation/score_image.h"

#include <spdlog/spdlog.h>

#include "data/image_file.h"
#include "data/resample.h"
#include "postprocess/instance_masks.h"

namespace moveseg {
namespace {

struct Loaded {
  cv::Mat image;
  cv::Mat truth;
  cv::Mat mask;   // Neither resized nor refined.
  cv::Size size;  // The truth's.
};

// The size of the ground truth, or if that is unknown the file's own.
cv::Size size_to_score(const fs::path& file, cv::Size own, cv::Size truth) {
  if (truth != own && truth == cv::Size(own.height, own.width)) {
    spdlog::warn("{} is {} x {}, but its truth is {} x {}. Was one of them turned?", file.string(), own.width,
                 own.height, truth.width, truth.height);
  }
  return truth.empty() ? own : truth;
}

Loaded load(const EvalJob& job, const Predictor& predictor, bool refined) {
  Loaded loaded;
  auto& [image, truth, mask, size] = loaded;
  if (job.prediction.empty() || refined) image = read_image(job.image);
  if (!job.truth.empty()) truth = read_mask(job.truth);
  mask = job.prediction.empty() ? predictor.segment(image) : read_grey(job.prediction);
  if (job.white_is_1) mask *= 255;

  size = size_to_score(image.empty() ? job.prediction : job.image, image.empty() ? mask.size() : image.size(),
                       truth.empty() ? job.size : truth.size());
  return loaded;
}

// Every detection counts, whatever its score. A detector's boxes keep their fractions.
std::vector<Outcome> score_detections(const EvalJob& job, const Predictor& predictor,
                                      const std::vector<Refinement>& refinements) {
  const auto image = read_image(job.image);
  const auto size = size_to_score(job.image, image.size(), job.size);
  const auto detections = rescaled(predictor.detect(image), image.size(), size);
  const auto guide = at_size(image, size);
  std::vector<Outcome> outcomes;
  for (const auto refinement : refinements) {
    auto& objects = outcomes.emplace_back(Outcome{.has_masks = predictor.detects_masks}).objects;
    for (const auto& detection : detections) {
      if (!predictor.detects_masks) {
        objects.push_back({detection.box, detection.score});
      } else if (const auto object = object_of(detection, guide, refinement); object.area > 0) {
        objects.push_back(as_prediction(object, size));
      }
    }
  }
  return outcomes;
}

}  // namespace

std::vector<Outcome> score_image(const EvalJob& job, const Predictor& predictor,
                                 const std::vector<Refinement>& refinements) {
  if (predictor.detect && job.truth.empty()) return score_detections(job, predictor, refinements);
  const auto loaded = load(job, predictor, refinements != std::vector{Refinement::kNone});
  std::vector<Outcome> outcomes;
  for (const auto& refinement : refinements) {
    const auto mask = refine(loaded.mask, loaded.image, refinement, loaded.size);
    outcomes.push_back(loaded.truth.empty() ? Outcome{.objects = predictions_in(mask), .has_masks = true}
                                            : Outcome{.histogram = count_pixels(mask, loaded.truth)});
  }
  return outcomes;
}

cv::Mat scored_mask(const EvalJob& job, const Predictor& predictor, Refinement refinement) {
  const auto loaded = load(job, predictor, refinement != Refinement::kNone);
  return refine(loaded.mask, loaded.image, refinement, loaded.size);
}

}  // namespace moveseg
