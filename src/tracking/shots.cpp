#include "tracking/shots.h"

#include <algorithm>
#include <limits>

#include "io/byte_reader.h"
#include "media/codec.h"
#include "media/original.h"
#include "tracking/flow.h"

namespace moveseg {
namespace {

constexpr int kThumbnailSide = 96;
constexpr double kLeastCutError = 10;  // In 8-bit levels.
constexpr double kCutContrast = 2.5;  // Against the nearest frames. So a flash, which has two edges, is none.
constexpr double kNewSize = std::numeric_limits<double>::infinity();

struct Scan {
  std::vector<double> errors;  // For each frame, against the one before it.
  std::string failure;
};

Scan scan(const ReadFrame& read, Span frames, const std::function<bool()>& must_stop) {
  Scan found;
  cv::Mat before;
  cv::Size size;
  try {
    for (auto index = std::max<int64_t>(0, frames.begin - 1); index < frames.end && !must_stop(); ++index) {
      const auto frame = read(index);
      if (frame.empty()) break;
      const auto thumbnail = flattened(resized(frame, {kThumbnailSide, kThumbnailSide}));
      if (index >= frames.begin) {
        found.errors.push_back(frame.size() == size ? cv::mean(Flow(before, thumbnail).photometric_error())[0]
                                                    : kNewSize);
      }
      before = thumbnail;
      size = frame.size();
    }
  } catch (const UnreadableImage& error) {
    found.failure = error.what();
  }
  return found;
}

bool is_cut(const std::vector<double>& errors, int64_t frame) {
  double around = 0;
  for (const auto other : {frame - 2, frame - 1, frame + 1, frame + 2}) {
    if (other > 0 && other < std::ssize(errors)) around = std::max(around, errors[other]);
  }
  return errors[frame] >= std::max(kLeastCutError, kCutContrast * around);
}

}  // namespace

Shots find_shots(const Footage& footage, const std::function<bool()>& must_stop, World& world) {
  const auto share = [&](int rank) { return Span{0, footage.frames()}.part(rank, world.size()); };
  const auto own = scan(footage.reader(), share(world.rank()), must_stop);
  const auto parts = world.all_gather(std::string(raw_bytes(own.errors.data(), own.errors.size())));
  const auto failures = world.all_gather(own.failure);

  Shots shots;
  std::vector<double> errors;
  for (int rank = 0; rank < world.size() && std::ssize(errors) == share(rank).begin; ++rank) {
    std::ranges::copy(ByteReader(parts[rank]).read_all<double>(), std::back_inserter(errors));
    shots.failure = failures[rank];
  }
  for (int64_t frame = 0; frame < std::ssize(errors); ++frame) {
    if (is_cut(errors, frame)) shots.spans.push_back({frame, frame});
    ++shots.spans.back().end;
  }
  return shots;
}

}  // namespace moveseg
