#include "evaluation/score_image.h"

#include <spdlog/spdlog.h>

#include "media/resample.h"
#include "postprocess/instance_masks.h"
#include "sources/image_file.h"
#include "tracking/tracking.h"

namespace moveseg {
namespace {

// The size of the ground truth, or if that is unknown the file's own.
cv::Size size_to_score(const fs::path& file, cv::Size own, cv::Size truth) {
  if (truth != own && truth == cv::Size(own.height, own.width)) {
    spdlog::warn("{} is {} x {}, but its truth is {} x {}. Was one of them turned?", file.string(), own.width,
                 own.height, truth.width, truth.height);
  }
  return truth.empty() ? own : truth;
}

// Empty for a job that does not need its image.
Images read_images(const std::vector<EvalJob>& jobs, bool refined, FrameReader& frames) {
  Images images;
  for (const auto& job : jobs) {
    auto& image = images.emplace_back();
    if (job.prediction.empty() || refined)
      image = job.is_frame ? frames.read(job.image, job.frame) : read_image(job.image);
  }
  return images;
}

// Neither resized nor refined.
std::vector<MaskFile> masks_of(const std::vector<EvalJob>& jobs, const Images& images,
                               const Predictor& predictor) {
  std::vector<MaskFile> masks;
  if (predictor.segment) {
    for (const auto& mask : predictor.segment(images)) masks.push_back({mask});
  } else {
    for (const auto& job : jobs) masks.push_back(read_mask(job.prediction, job.prediction_format));
  }
  return masks;
}

MaskFile truth_of(const EvalJob& job) {
  return job.truth.empty() ? MaskFile() : read_mask(job.truth, job.truth_format);
}

cv::Size size_to_score(const EvalJob& job, const cv::Mat& image, const cv::Mat& mask, const cv::Mat& truth) {
  return size_to_score(image.empty() ? job.prediction : job.image, image.empty() ? mask.size() : image.size(),
                       truth.empty() ? job.size : truth.size());
}

// Every detection counts, whatever its score. A detector's boxes keep their fractions.
std::vector<Outcome> score_detections(const EvalJob& job, const cv::Mat& image,
                                      const std::vector<Detection>& found, const Predictor& predictor,
                                      const std::vector<Refinement>& refinements) {
  const auto size = size_to_score(job.image, image.size(), job.size);
  const auto detections = rescaled(found, image.size(), size);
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

std::vector<Outcome> score_mask(const EvalJob& job, const cv::Mat& image, const MaskFile& predicted,
                                EdgeRules rules, const std::vector<Refinement>& refinements,
                                bool tracked = false) {
  const auto truth = truth_of(job);
  const auto size = size_to_score(job, image, predicted.mask, truth.mask);
  std::vector<Outcome> outcomes;
  for (const auto& refinement : refinements) {
    const auto mask = tracked ? at_size(refine_subject(predicted.mask, image, refinement, rules), size)
                              : refine(predicted.mask, image, refinement, rules, size);
    auto& outcome =
        outcomes.emplace_back(job.truth.empty() ? Outcome{.objects = predictions_in(mask), .has_masks = true}
                                                : Outcome{.counts = count_pixels(mask, truth)});
    outcome.truth = truth.traits;
    outcome.prediction = predicted.traits;
    if (job.is_frame) outcome.boundary_f = boundary_f(mask, truth);
    if (tracked) outcome.objects = {{.mask = run_lengths(mask > kForegroundAbove, {}, size)}};
  }
  return outcomes;
}

}  // namespace

std::vector<std::vector<Outcome>> score_images(const std::vector<EvalJob>& jobs, const Predictor& predictor,
                                               const std::vector<Refinement>& refinements,
                                               FrameReader& frames) {
  const auto images = read_images(jobs, refinements != std::vector{Refinement::kNone}, frames);
  std::vector<std::vector<Outcome>> outcomes;
  if (jobs.empty()) return outcomes;
  if (predictor.detect && jobs.front().truth.empty()) {
    const auto detections = predictor.detect(images);
    for (size_t i = 0; i < jobs.size(); ++i)
      outcomes.push_back(score_detections(jobs[i], images[i], detections[i], predictor, refinements));
  } else {
    const auto masks = masks_of(jobs, images, predictor);
    for (size_t i = 0; i < jobs.size(); ++i)
      outcomes.push_back(score_mask(jobs[i], images[i], masks[i], predictor.rules, refinements));
  }
  return outcomes;
}

SomeOutcomes score_tracked(std::span<const EvalJob> jobs, const Predictor& predictor,
                           const std::vector<Refinement>& refinements, World& world) {
  TrackingJob clip{jobs.front().image};
  std::map<int64_t, size_t> places;
  for (size_t place = 0; place < jobs.size(); ++place) {
    clip.frames.insert(jobs[place].frame);
    places[jobs[place].frame] = place;
  }
  SomeOutcomes outcomes;
  const auto take = [&](int64_t frame, const cv::Mat& pixels, const cv::Mat& mask) {
    const auto place = places.at(frame);
    outcomes[place] =
        score_mask(jobs[place], flattened(pixels), {mask}, predictor.rules, refinements, /*tracked=*/true);
  };
  if (const auto failure = track(clip, predictor, take, [] { return false; }, world); !failure.empty())
    throw Error("{}", failure);
  return outcomes;
}

cv::Mat scored_mask(const EvalJob& job, const Predictor& predictor, Refinement refinement) {
  FrameReader frames;
  const auto images = read_images({job}, refinement != Refinement::kNone, frames);
  const auto mask = masks_of({job}, images, predictor)[0].mask;
  return refine(mask, images[0], refinement, predictor.rules,
                size_to_score(job, images[0], mask, truth_of(job).mask));
}

}  // namespace moveseg
