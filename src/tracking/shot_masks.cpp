#include "tracking/shot_masks.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "media/resample.h"
#include "postprocess/objects.h"
#include "tracking/maps.h"

namespace moveseg {
namespace {

constexpr int kSightingStride = 4;
constexpr int kMaskSide = 1024;
constexpr int64_t kLongestFlow = 2;  // In frames. Masks that lie further apart are not smoothed.
constexpr double kErrorScale = 12;   // In 8-bit levels.

}  // namespace

ShotMasks::ShotMasks(Clip& clip, Span shot, int every, Subject subject, const Predictor& predictor)
    : clip_(clip),
      every_(every),
      first_((shot.begin + every - 1) / every * every),
      last_((shot.end - 1) / every * every),
      stride_(every_ * std::max(1, kSightingStride / every)),
      subject_(std::move(subject)),
      predictor_(predictor) {}

cv::Mat ShotMasks::mask(int64_t frame) {
  const int rounds = every_ <= kLongestFlow ? kSmoothingRounds : 0;
  const auto earliest = std::max(first_, frame - (rounds * every_));
  next_to_read_ = std::max(next_to_read_, earliest - ((earliest - first_) % stride_));
  for (auto each = earliest; each <= std::min(last_, frame + (rounds * every_)); each += every_)
    smoothed(each, 0);
  cv::Mat mask;
  smoothed(frame, rounds).convertTo(mask, CV_8U, 255);
  return mask;
}

// A frame that the decoder has passed would cost a second decoding.
void ShotMasks::read_up_to(int64_t frame) {
  for (; next_to_read_ <= frame; next_to_read_ += every_) clip_.frame(next_to_read_);
}

ShotMasks::Sighting ShotMasks::sighting(int64_t frame) {
  return sightings_.get(frame, [&] {
    read_up_to(frame);
    const auto seen = predictor_.analyse(clip_.frame(frame).image, 0);
    return Sighting{subject_box(subject_.mask(seen)), seen.grid};
  });
}

// The network sees only a crop around the subject, which spans the sightings before and after the frame.
cv::Mat_<float> ShotMasks::own_mask(int64_t frame) {
  read_up_to(frame);
  const auto image = clip_.frame(frame).image;
  const auto size = fit_within(image.size(), kMaskSide);
  if (const auto correction = clip_.correction(frame); !correction.empty()) return resized(correction, size);
  if (subject_.weights.empty()) return resized(cv::Mat_<float>(predictor_.segment({image})[0]) / 255, size);

  const auto before = frame - ((frame - first_) % stride_);
  const auto earlier = sighting(before);
  const auto later = sighting(before == frame ? frame : std::min(last_, before + stride_));
  auto crop = crop_around(earlier.box | later.box, image.size());
  if (crop.empty()) crop = {{}, image.size()};
  const auto place = in_whole_pixels(rescaled(cv::Rect2d(crop), image.size(), size), size);
  cv::Mat_<float> mask = cv::Mat_<float>::zeros(size);
  resized(subject_.mask(predictor_.analyse(image(crop), crop_tokens(earlier.grid))), place.size())
      .copyTo(mask(place));
  return mask;
}

std::vector<ShotMasks::Neighbour> ShotMasks::neighbours(int64_t frame, cv::Size size) {
  return neighbours_.get(frame, [&] {
    std::vector<Neighbour> found;
    for (const auto other : {frame - every_, frame + every_}) {
      if (other < first_ || other > last_) continue;
      const Flow flow(clip_.frame(frame).small, clip_.frame(other).small);
      cv::Mat weights;
      cv::blur(flow.photometric_error(), weights, {5, 5});
      cv::exp(weights / -kErrorScale, weights);
      found.push_back({other, flow, resized(weights, size)});
    }
    return found;
  });
}

cv::Mat_<float> ShotMasks::smoothed(int64_t frame, int rounds) {
  return masks_.at(rounds).get(frame, [&]() -> cv::Mat_<float> {
    if (rounds == 0) return own_mask(frame);
    cv::Mat sum = smoothed(frame, rounds - 1).clone();
    cv::Mat total = cv::Mat::ones(sum.size(), CV_32F);
    for (const auto& [other, flow, weights] : neighbours(frame, sum.size())) {
      sum += weights.mul(flow.warp_back(smoothed(other, rounds - 1)));
      total += weights;
    }
    return sum / total;
  });
}

}  // namespace moveseg
