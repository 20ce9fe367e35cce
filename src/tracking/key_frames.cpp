#include "tracking/key_frames.h"

#include <algorithm>
#include <set>

#include "io/byte_reader.h"
#include "tracking/flow.h"
#include "tracking/maps.h"

namespace moveseg {
namespace {

constexpr int64_t kMostKeyFrames = 32;  // And as many corrected ones.
constexpr int64_t kLeastKeyGap = 8;
constexpr int kPixelsPerToken = 4;  // Along a side of the maps.

// The flow to one side is wrong where the object is about to cover the background, so the lesser of both
// counts.
cv::Mat_<float> motion_in(Clip& clip, int64_t index, int64_t gap, Span shot, const cv::Mat_<float>& objects) {
  cv::Mat motion;
  for (const auto other : {index - gap, index + gap}) {
    if (other < shot.begin || other >= shot.end) continue;
    const auto here = clip.frame(index).small;
    const auto one_way =
        resized(Flow(here, clip.frame(other).small).residual_motion(1 - objects), objects.size());
    motion = motion.empty() ? one_way : cv::Mat(cv::min(motion, one_way));
  }
  return motion.empty() ? cv::Mat(cv::Mat::zeros(objects.size(), CV_32F)) : motion;
}

KeyFrame key_frame_of(int64_t index, Activations seen, const cv::Mat_<float>& correction) {
  const auto size = seen.grid * kPixelsPerToken;
  seen.logits = resized(seen.logits, size);
  return {index, seen, cv::Mat_<float>::zeros(size),
          correction.empty() ? cv::Mat() : resized(correction, size)};
}

}  // namespace

std::vector<int64_t> choose_key_frames(Span shot, int every, const std::vector<int64_t>& corrected) {
  const auto gap = std::max<int64_t>(kLeastKeyGap, 3LL * every);
  const auto count = std::min(kMostKeyFrames, (shot.size() + gap - 1) / gap);
  std::vector<int64_t> inside;
  std::ranges::copy_if(corrected, std::back_inserter(inside),
                       [&](int64_t index) { return index >= shot.begin && index < shot.end; });
  inside = evenly_spaced(inside, kMostKeyFrames);
  std::set chosen(inside.begin(), inside.end());
  for (int64_t i = 0; i < count; ++i) chosen.insert(shot.part((2 * i) + 1, 2 * count).begin);
  return {chosen.begin(), chosen.end()};
}

std::vector<KeyFrame> study_key_frame(Clip& clip, int64_t index, Span shot, const Predictor& predictor) {
  constexpr int64_t kLongGap = 4;  // For slow motion, and for videos that repeat frames.
  for (auto earlier = std::max(shot.begin, index - kLongGap); earlier < index; ++earlier) clip.frame(earlier);
  const auto image = clip.frame(index).image;
  const auto correction = clip.correction(index);
  auto key = key_frame_of(index, predictor.analyse(image, 0), correction);
  const auto objects = correction.empty() ? candidates(key.seen.logits) : key.correction;
  key.motion = motion_in(clip, index, 1, shot, objects);
  if (moving_part(objects, key.motion).empty()) {
    for (auto later = index; later < std::min(shot.end, index + kLongGap); ++later) clip.frame(later);
    key.motion = motion_in(clip, index, kLongGap, shot, objects);
  }

  const auto crop = correction.empty() ? cv::Rect() : crop_around(subject_box(correction), image.size());
  if (crop.empty()) return {key};
  return {key,
          key_frame_of(index, predictor.analyse(image(crop), crop_tokens(key.seen.grid)), correction(crop))};
}

std::string to_bytes(const KeyFrame& key) {
  std::string bytes(raw_bytes(&key.index, 1));
  bytes += raw_bytes(&key.seen.grid, 1);
  for (const auto& map : {key.seen.logits, key.seen.features, key.motion, key.correction}) {
    const auto size = map.size();
    bytes += raw_bytes(&size, 1);
    bytes += raw_bytes(map.ptr<float>(), map.total());
  }
  return bytes;
}

std::vector<KeyFrame> key_frames_from(std::string_view bytes) {
  std::vector<KeyFrame> keys;
  for (ByteReader reader(bytes); !reader.rest().empty();) {
    const auto read_size = [&] { return cv::Size{reader.read<int>(), reader.read<int>()}; };
    auto& key = keys.emplace_back(KeyFrame{.index = reader.read<int64_t>()});
    key.seen.grid = read_size();
    for (auto* map : {&key.seen.logits, &key.seen.features, &key.motion, &key.correction}) {
      map->create(read_size());
      std::ranges::copy(reader.take(map->total() * sizeof(float)), map->data);
    }
  }
  return keys;
}

}  // namespace moveseg
