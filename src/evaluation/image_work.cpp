#include "evaluation/image_work.h"

#include <spdlog/spdlog.h>

#include "data/photo.h"
#include "inference/refine.h"

namespace moveseg {
namespace {

struct Pictures {
  cv::Mat photo;
  cv::Mat truth;
  cv::Mat mask;   // Neither resized nor refined.
  cv::Size size;  // The truth's.
};

// The truth's, if that is known.
cv::Size size_to_score(const fs::path& file, cv::Size own, cv::Size truth) {
  if (truth != own && truth == cv::Size(own.height, own.width)) {
    spdlog::warn("{} is {} x {}, but its truth is {} x {}. Was one of them turned?", file.string(), own.width,
                 own.height, truth.width, truth.height);
  }
  return truth.empty() ? own : truth;
}

Pictures load(const Job& job, const Predictor& predictor, bool refined) {
  Pictures pictures;
  auto& [photo, truth, mask, size] = pictures;
  if (job.prediction.empty() || refined) photo = read_photo(job.photo);
  if (!job.truth.empty()) truth = read_mask(job.truth);
  mask = job.prediction.empty() ? predictor.segment(photo) : read_grey(job.prediction);
  if (job.white_is_1) mask *= 255;

  size = size_to_score(photo.empty() ? job.prediction : job.photo, photo.empty() ? mask.size() : photo.size(),
                       truth.empty() ? job.size : truth.size());
  return pictures;
}

}  // namespace

std::vector<Outcome> examine(const Job& job, const Predictor& predictor,
                             const std::vector<std::string>& refinements) {
  if (predictor.detect && job.truth.empty()) {
    const auto photo = read_photo(job.photo);
    return {{.detections = rescaled(predictor.detect(photo), photo.size(),
                                    size_to_score(job.photo, photo.size(), job.size))}};
  }
  const auto pictures = load(job, predictor, refinements != std::vector<std::string>{"none"});
  std::vector<Outcome> outcomes;
  for (const auto& refinement : refinements) {
    const auto mask = refine(pictures.mask, pictures.photo, refinement, pictures.size);
    outcomes.push_back(pictures.truth.empty() ? Outcome{.detections = detections_in(mask)}
                                              : Outcome{.histogram = count_pixels(mask, pictures.truth)});
  }
  return outcomes;
}

cv::Mat scored_mask(const Job& job, const Predictor& predictor, const std::string& refinement) {
  const auto pictures = load(job, predictor, refinement != "none");
  return refine(pictures.mask, pictures.photo, refinement, pictures.size);
}

}  // namespace moveseg
