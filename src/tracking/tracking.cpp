#include "tracking/tracking.h"

#include <algorithm>
#include <utility>

#include "inference/shipped_models.h"
#include "io/byte_reader.h"
#include "media/resample.h"
#include "tracking/maps.h"
#include "tracking/shot_masks.h"
#include "tracking/shots.h"

namespace moveseg {
namespace {

constexpr int64_t kFramesPerRound = 100;  // For each rank. So none waits for longer than its deadline.

std::vector<int64_t> own_part(const std::vector<int64_t>& frames, const World& world) {
  const auto part = Span{0, std::ssize(frames)}.part(world.rank(), world.size());
  return {frames.begin() + part.begin, frames.begin() + part.end};
}

// Collective.
Subject learn_subject(const TrackingJob& job, Clip& clip, Span shot, const Predictor& predictor,
                      World& world) {
  std::vector<int64_t> corrected;
  for (const auto& [frame, file] : job.corrections) corrected.push_back(frame);
  std::string own;
  for (const auto index : own_part(choose_key_frames(shot, job.every, corrected), world)) {
    for (const auto& key : study_key_frame(clip, index, shot, predictor)) own += to_bytes(key);
  }
  const auto parts = world.gather(std::exchange(own, {}));
  const auto fitted = world.from_root([&] {
    std::vector<KeyFrame> keys;
    for (const auto& part : parts) std::ranges::move(key_frames_from(part), std::back_inserter(keys));
    const auto weights = fit_subject(std::move(keys)).weights;
    return std::string(raw_bytes(weights.data(), weights.size()));
  });
  return {ByteReader(fitted).read_all<float>()};
}

}  // namespace

cv::Mat refine_subject(const cv::Mat& mask, const cv::Mat& image, Refinement refinement, EdgeRules rules) {
  const auto box = rescaled(cv::Rect2d(box_around(mask > kForegroundAbove)), mask.size(), {1, 1});
  const auto crop = crop_around(box, image.size());
  cv::Mat refined = cv::Mat::zeros(image.size(), CV_8U);
  if (crop.empty()) return refined;
  refine(at_size(mask, image.size())(crop).clone(), image(crop).clone(), refinement, rules, crop.size())
      .copyTo(refined(crop));
  return refined;
}

void require_trackable(const Predictor& predictor) {
  if (predictor.analyse) return;
  throw UsageError(
      "--video.track follows one subject, and this model finds separate objects. Use one that gives a "
      "single mask, such as {}.",
      kDefaultModel);
}

std::string track(const TrackingJob& job, const Predictor& predictor, const TakeMask& take,
                  const std::function<bool()>& must_stop, World& world) {
  require_trackable(predictor);
  const Footage footage(job.clip);
  const auto shots = find_shots(footage, must_stop, world);
  // Two decoders, so that neither has to go back.
  Clip for_key_frames(footage, job.corrections);
  Clip clip(footage, job.corrections);
  for (const auto shot : shots.spans) {
    const std::vector wanted(job.frames.lower_bound(shot.begin), job.frames.lower_bound(shot.end));
    if (wanted.empty()) continue;
    if (world.any(must_stop())) break;
    ShotMasks masks(clip, shot, job.every, learn_subject(job, for_key_frames, shot, predictor, world),
                    predictor);
    const auto own = own_part(wanted, world);
    for (int64_t i = 0; i * world.size() < std::ssize(wanted); ++i) {
      if (i % kFramesPerRound == 0 && world.any(must_stop())) break;
      if (i >= std::ssize(own) || must_stop()) continue;
      const auto mask = masks.mask(own[i]);
      take(own[i], clip.frame(own[i]).pixels, mask);
    }
  }
  return shots.failure;
}

}  // namespace moveseg
