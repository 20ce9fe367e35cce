#include "data/video_module/ffmpeg.h"

#include <algorithm>
#include <array>
#include <span>

#include "io/error.h"

namespace moveseg::ffmpeg {
namespace {

// Without a name, since FFmpeg would take any .txt or .bin file for text art.
bool starts_as_container(const std::string& file) {
  AVIOContext* bytes = nullptr;
  if (avio_open(&bytes, ("file:" + file).c_str(), AVIO_FLAG_READ) < 0) return false;
  const AVInputFormat* format = nullptr;
  const int score = av_probe_input_buffer2(bytes, &format, "", nullptr, 0, 0);
  avio_closep(&bytes);
  return score > AVPROBE_SCORE_RETRY;
}

bool holds_video(const std::string& file) try {
  if (!starts_as_container(file)) return false;
  const auto container = open_container(file);
  return std::ranges::any_of(std::span(container->streams, container->nb_streams), [](const AVStream* track) {
    return track->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
           (track->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
  });
} catch (const Error&) {
  return true;  // Reading it will name the damage.
}

}  // namespace

int check(int status) {
  if (status >= 0) return status;
  std::array<char, AV_ERROR_MAX_STRING_SIZE> cause{};
  av_strerror(status, cause.data(), cause.size());
  throw Error("{}", cause.data());
}

Container open_container(const std::string& file) {
  AVFormatContext* opened = nullptr;
  // With "file:", FFmpeg takes no name for a URL, and lets no disguised playlist reach the network.
  check(avformat_open_input(&opened, ("file:" + file).c_str(), nullptr, nullptr));
  Container container(opened);
  check(avformat_find_stream_info(opened, nullptr));
  return container;
}

double start_seconds(const AVFormatContext& container) {
  return container.start_time == AV_NOPTS_VALUE ? 0
                                                : static_cast<double>(container.start_time) / AV_TIME_BASE;
}

void Scaler::convert(const AVFrame& from, AVFrame& to) {
  context_.reset(sws_getCachedContext(
      context_.release(), from.width, from.height, static_cast<AVPixelFormat>(from.format), to.width,
      to.height, static_cast<AVPixelFormat>(to.format), SWS_BICUBIC, nullptr, nullptr, nullptr));
  if (!context_) check(AVERROR_INVALIDDATA);
  constexpr int kUnchanged = 1 << 16;
  sws_setColorspaceDetails(context_.get(), sws_getCoefficients(from.colorspace),
                           from.color_range == AVCOL_RANGE_JPEG ? 1 : 0, sws_getCoefficients(to.colorspace),
                           to.color_range == AVCOL_RANGE_MPEG ? 0 : 1, 0, kUnchanged, kUnchanged);
  check(sws_scale(context_.get(), from.data, from.linesize, 0, from.height, to.data, to.linesize));
}

Frame make_frame(cv::Size size, AVPixelFormat format) {
  Frame frame(av_frame_alloc());
  frame->width = size.width + 16;  // swscale writes whole SIMD vectors, so rows need padding.
  frame->height = size.height;
  frame->format = format;
  check(av_frame_get_buffer(frame.get(), 0));
  frame->width = size.width;
  return frame;
}

}  // namespace moveseg::ffmpeg

const moveseg::VideoModule* move_video_module() {
  namespace ffmpeg = moveseg::ffmpeg;
  static const moveseg::VideoModule module{ffmpeg::holds_video, ffmpeg::open_decoder, ffmpeg::create_encoder};
  av_log_set_level(AV_LOG_QUIET);
  return &module;
}
