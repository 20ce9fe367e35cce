#include "media/video_module/ffmpeg.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "io/error.h"
#include "media/codec.h"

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
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  std::array<char, AV_ERROR_MAX_STRING_SIZE> cause{};
  av_strerror(status, cause.data(), cause.size());
  throw Error("{}", cause.data());
}

Container open_container(const std::string& file) {
  AVFormatContext* opened = nullptr;
  // With "file:", FFmpeg takes no name for a URL, and lets no disguised playlist reach the network.
  check(avformat_open_input(&opened, ("file:" + file).c_str(), nullptr, nullptr));
  Container container(opened);
  // FFmpeg learns about the tracks by decoding their first frames.
  std::vector<AVDictionary*> options(opened->nb_streams);
  for (auto& each : options) av_dict_set_int(&each, "max_pixels", kMostPixels, 0);
  const auto require_sizes = [&] {
    for (const auto* track : std::span(opened->streams, opened->nb_streams))
      require_frame_size(track->codecpar->width, track->codecpar->height);
  };
  require_sizes();
  const int status = avformat_find_stream_info(opened, options.data());
  for (auto& each : options) av_dict_free(&each);
  check(status);
  require_sizes();
  return container;
}

void require_frame_size(int64_t width, int64_t height) {
  if (width * height <= kMostPixels) return;
  throw Unsupported("its frames have {} x {} pixels, and the limit is {} megapixels. Shrink it", width,
                    height, kMostPixels / 1'000'000);
}

AVStream* picture_track(AVFormatContext& container) {
  return container.streams[check(av_find_best_stream(&container, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0))];
}

AVRational frame_rate(AVFormatContext& container, AVStream& track) {
  const auto rate = av_guess_frame_rate(&container, &track, nullptr);
  return rate.num > 0 ? rate : AVRational{25, 1};
}

Codec open_codec(const AVStream& track, const AVCodec* codec) {
  if (codec == nullptr) {
    throw Unsupported("this FFmpeg has no decoder for its codec, {}. Convert it to H.264 and AAC",
                      avcodec_get_name(track.codecpar->codec_id));
  }
  Codec decoder(avcodec_alloc_context3(codec));
  check(avcodec_parameters_to_context(decoder.get(), track.codecpar));
  decoder->pkt_timebase = track.time_base;
  decoder->max_pixels = kMostPixels;
  check(avcodec_open2(decoder.get(), codec, nullptr));
  return decoder;
}

void write_packet(AVPacket& packet, AVRational tick, const AVStream& track, AVFormatContext& output) {
  av_packet_rescale_ts(&packet, tick, track.time_base);
  packet.stream_index = track.index;
  check(av_interleaved_write_frame(&output, &packet));
}

void encode(const AVFrame* frame, AVCodecContext& encoder, const AVStream& track, AVFormatContext& output) {
  check(avcodec_send_frame(&encoder, frame));
  const Packet packet(av_packet_alloc());
  int status = 0;
  while ((status = avcodec_receive_packet(&encoder, packet.get())) == 0) {
    if (encoder.codec_type == AVMEDIA_TYPE_VIDEO)
      packet->duration = av_rescale_q(1, av_inv_q(encoder.framerate), encoder.time_base);
    write_packet(*packet, encoder.time_base, track, output);
  }
  if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) check(status);
}

Timeline::Timeline(const AVFormatContext& container, const AVStream& track)
    : tick_(av_q2d(track.time_base)),
      offset_(container.start_time == AV_NOPTS_VALUE
                  ? 0
                  : static_cast<double>(-container.start_time) / AV_TIME_BASE),
      // As the ffmpeg program has it for formats such as MPEG-TS.
      longest_gap_((container.iformat->flags & AVFMT_TS_DISCONT) != 0 ? 10 : INFINITY) {}

double Timeline::seconds(int64_t stamp, double duration) {
  double time = stamp == AV_NOPTS_VALUE ? next_ : (static_cast<double>(stamp) * tick_) + offset_;
  if (last_ && (time <= *last_ || time > next_ + longest_gap_)) {
    if (time != *last_) offset_ += next_ - time;  // A stamp that only repeats shifts no later one.
    time = next_;
  }
  last_ = time;
  next_ = time + std::max(duration, tick_);
  return time;
}

void Scaler::convert(const AVFrame& from, AVFrame& to) {
  // swscale's fast paths round down, so that each pass through it would darken the picture.
  constexpr int kExact = SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT | SWS_FULL_CHR_H_INP;
  // Subsampled colour is repeated, as the ffmpeg program does it. Interpolating would blur it at each pass.
  const bool only_to_rgb =
      from.width == to.width && from.height == to.height && to.colorspace == AVCOL_SPC_UNSPECIFIED;
  context_.reset(sws_getCachedContext(
      context_.release(), from.width, from.height, static_cast<AVPixelFormat>(from.format), to.width,
      to.height, static_cast<AVPixelFormat>(to.format), kExact | (only_to_rgb ? SWS_POINT : SWS_BICUBIC),
      nullptr, nullptr, nullptr));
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
