#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "media/video_module/sound.h"

extern "C" {
#include <libavutil/opt.h>
#include <array>
}

namespace moveseg::ffmpeg {
namespace {

constexpr AVRational kTick = {1, 60000};  // MPEG-4 allows none that is much finer.
constexpr double kBitsPerPixel = 0.25;

void close_output(AVFormatContext** output) {
  avio_closep(&(*output)->pb);
  avformat_free_context(*output);
}

// FFmpeg's own encoders are in every build, and those for H.264 are not.
const AVCodec* codec_for(VideoFormat format) {
  if (format == VideoFormat::kProRes) return avcodec_find_encoder_by_name("prores_ks");
  if (format == VideoFormat::kWebm) {
    if (const auto* codec = avcodec_find_encoder_by_name("libvpx-vp9")) return codec;
    throw Error("this FFmpeg lacks libvpx, which WebM needs. Use --write cutout-videos");
  }
  for (const char* name : {"libx264", "libopenh264"}) {
    if (const auto* codec = avcodec_find_encoder_by_name(name)) return codec;
  }
  return avcodec_find_encoder(AV_CODEC_ID_MPEG4);
}

struct Layout {
  const char* container;
  AVPixelFormat pixels;
};

// In the order of VideoFormat.
constexpr std::array<Layout, 3> kLayouts = {
    {{"mp4", AV_PIX_FMT_YUV420P}, {"mov", AV_PIX_FMT_YUVA444P10}, {"webm", AV_PIX_FMT_YUVA420P}}};

// libvpx's defaults are a fixed bit rate, and about a frame in a second.
void set_vp9_quality(AVCodecContext& encoder) {
  encoder.bit_rate = 0;
  check(av_set_options_string(encoder.priv_data, "crf=30:cpu-used=4", "=", ":"));
}

class FfmpegEncoder final : public VideoEncoder {
 public:
  FfmpegEncoder(const std::string& file, const std::string& source, cv::Size size, VideoFormat format)
      : source_(open_container(source)) {
    const auto [container, pixels] = kLayouts.at(static_cast<size_t>(format));
    AVFormatContext* output = nullptr;
    check(avformat_alloc_output_context2(&output, nullptr, container, nullptr));
    output_.reset(output);
    add_picture_track(size, format, pixels);
    add_sound_tracks(source);
    check(avio_open(&output->pb, ("file:" + file).c_str(), AVIO_FLAG_WRITE));
    check(avformat_write_header(output, nullptr));
  }

  void add(const cv::Mat& frame, double seconds) override {
    const auto rgb = make_frame(frame.size(), frame.channels() == 4 ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24);
    frame.copyTo(cv::Mat(frame.size(), frame.type(), rgb->data[0], rgb->linesize[0]));
    const auto yuv = make_frame({encoder_->width, encoder_->height}, encoder_->pix_fmt);
    yuv->colorspace = encoder_->colorspace;
    yuv->color_range = encoder_->color_range;
    scaler_.convert(*rgb, *yuv);
    yuv->pts = last_time_ = std::max<int64_t>(last_time_ + 1, std::llround(seconds / av_q2d(kTick)));
    encode(yuv.get(), *encoder_, *pictures_, *output_);
    add_sound_until(seconds);
  }

  void finish() override {
    encode(nullptr, *encoder_, *pictures_, *output_);
    add_sound_until(INFINITY);
    for (auto& [index, sound] : sounds_) sound.finish();
    check(av_write_trailer(output_.get()));
    check(avio_closep(&output_->pb));
  }

 private:
  void add_picture_track(cv::Size size, VideoFormat format, AVPixelFormat pixels) {
    const auto* codec = codec_for(format);
    if (codec == nullptr) check(AVERROR_ENCODER_NOT_FOUND);
    const auto rate = frame_rate(*source_, *picture_track(*source_));
    encoder_.reset(avcodec_alloc_context3(codec));
    const int multiple = format == VideoFormat::kMp4 ? 2 : 1;  // H.264's subsampled colour needs even sides.
    encoder_->width = FFALIGN(size.width, multiple);
    encoder_->height = FFALIGN(size.height, multiple);
    encoder_->pix_fmt = pixels;
    encoder_->time_base = kTick;
    encoder_->framerate = rate;
    encoder_->bit_rate = std::llround(kBitsPerPixel * size.area() * std::max(25.0, av_q2d(rate)));
    encoder_->colorspace = AVCOL_SPC_BT709;
    encoder_->color_primaries = AVCOL_PRI_BT709;
    encoder_->color_trc = AVCOL_TRC_BT709;
    encoder_->color_range = AVCOL_RANGE_MPEG;
    encoder_->max_b_frames = 0;
    encoder_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    if (format == VideoFormat::kWebm) set_vp9_quality(*encoder_);
    check(avcodec_open2(encoder_.get(), codec, nullptr));
    pictures_ = avformat_new_stream(output_.get(), nullptr);
    pictures_->time_base = kTick;
    check(avcodec_parameters_from_context(pictures_->codecpar, encoder_.get()));
  }

  void add_sound_tracks(const std::string& source) {
    for (const auto* track : std::span(source_->streams, source_->nb_streams)) {
      try {
        if (track->codecpar->codec_type == AVMEDIA_TYPE_AUDIO)
          sounds_.try_emplace(track->index, *source_, *track, *output_);
      } catch (const Error& cause) {
        spdlog::warn("the cut-out video lacks the sound in track {} of {}: {}.", track->index, source,
                     cause.what());
      }
    }
  }

  void add_sound_until(double seconds) {
    const Packet packet(av_packet_alloc());
    while (!sounds_.empty() && sound_seconds_ < seconds && av_read_frame(source_.get(), packet.get()) >= 0) {
      if (const auto sound = sounds_.find(packet->stream_index); sound != sounds_.end())
        sound_seconds_ = sound->second.add(*packet);
      av_packet_unref(packet.get());
    }
  }

  Container source_;
  Owned<AVFormatContext, close_output> output_;
  Codec encoder_;
  Scaler scaler_;
  AVStream* pictures_ = nullptr;
  std::map<int, SoundTrack> sounds_;  // By their numbers in the source.
  int64_t last_time_ = -1;
  double sound_seconds_ = 0;
};

}  // namespace

std::unique_ptr<VideoEncoder> create_encoder(const std::string& file, const std::string& source,
                                             cv::Size size, VideoFormat format) {
  return std::make_unique<FfmpegEncoder>(file, source, size, format);
}

}  // namespace moveseg::ffmpeg
