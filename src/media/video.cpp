#include "media/video.h"

#include <algorithm>
#include "io/module.h"
#include "media/codec.h"

namespace moveseg {
namespace {

const VideoModule& video_module() {
  static const auto* module = reinterpret_cast<decltype(&move_video_module)>(module_function(
      "video", "move_video_module", "FFmpeg", "Install the version that this was built with."))();
  return *module;
}

template <typename Work>
auto naming_video(const fs::path& file, const Work& work) try {
  return work();
} catch (const Unsupported& cause) {
  throw UnreadableImage("cannot read the video {}: {}.", file.string(), cause.what());
} catch (const Error& cause) {
  throw UnreadableImage("cannot read the video {}: {}. Check that it plays to its end.", file.string(),
                        cause.what());
}

}  // namespace

bool holds_video(const fs::path& file) {
  return video_module().holds_video(file);
}

VideoLength Video::measure(const fs::path& file) {
  const Video video(file);
  return naming_video(file, [&] { return video.decoder_->measure(); });
}

Video::Video(fs::path file, std::vector<EntryPoint> entry_points)
    : file_(std::move(file)), entry_points_(std::move(entry_points)) {
  decoder_ = naming_video(file_, [&, &module = video_module()] { return module.open(file_); });
}

cv::Mat Video::frame(int64_t index) {
  constexpr int64_t kMostFramesAhead = 64;  // The decoder may already have read their packets.
  if (index < decoded_) *this = Video(file_, entry_points_);
  return naming_video(file_, [&] {
    const auto after = std::ranges::upper_bound(entry_points_, index, {}, &EntryPoint::frame);
    if (after != entry_points_.begin() &&
        after[-1].frame > (decoded_ == 0 ? 0 : decoded_ + kMostFramesAhead)) {
      decoder_->skip_to(after[-1]);
      decoded_ = after[-1].frame;
    }
    for (; decoded_ <= index; ++decoded_) {
      if (!decoder_->advance()) return cv::Mat();
    }
    auto frame = decoder_->frame();
    seconds_ = frame.seconds;
    if (frame.space.needs_conversion()) convert_to_srgb(frame.pixels, frame.space);
    return turned_upright(in_8_bits(frame.pixels), frame.orientation);
  });
}

std::unique_ptr<VideoEncoder> create_video(const fs::path& file, const fs::path& source, cv::Size size,
                                           VideoFormat format) {
  return video_module().create(file, source, size, format);
}

}  // namespace moveseg
