#include <algorithm>
#include <cmath>

#include "data/video_module/ffmpeg.h"

namespace moveseg::ffmpeg {
namespace {

constexpr AVRational kTick = {1, 60000};  // MPEG-4 allows none that is much finer.
constexpr double kBitsPerPixel = 0.25;

void close_output(AVFormatContext** output) {
  avio_closep(&(*output)->pb);
  avformat_free_context(*output);
}

// FFmpeg's own encoders are in every build, and those for H.264 are not.
const AVCodec* codec_for(bool alpha) {
  if (alpha) return avcodec_find_encoder_by_name("prores_ks");
  for (const char* name : {"libx264", "libopenh264"}) {
    if (const auto* codec = avcodec_find_encoder_by_name(name)) return codec;
  }
  return avcodec_find_encoder(AV_CODEC_ID_MPEG4);
}

class FfmpegEncoder final : public VideoEncoder {
 public:
  FfmpegEncoder(const std::string& file, const std::string& source, cv::Size size)
      : source_(open_container(source)) {
    AVFormatContext* output = nullptr;
    check(avformat_alloc_output_context2(&output, nullptr, nullptr, file.c_str()));
    output_.reset(output);
    add_video_track(size, file.ends_with(".mov"));
    add_sound_track();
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
    // A raw stream has no times.
    const int64_t stated = std::llround(seconds / av_q2d(kTick));
    last_time_ = last_time_ < 0        ? std::max<int64_t>(0, stated)
                 : stated > last_time_ ? stated
                                       : last_time_ + frame_ticks();
    yuv->pts = last_time_;
    encode(yuv.get());
    copy_sound_until(seconds);
  }

  void finish() override {
    encode(nullptr);
    copy_sound_until(INFINITY);
    check(av_write_trailer(output_.get()));
    check(avio_closep(&output_->pb));
  }

 private:
  int64_t frame_ticks() const { return av_rescale_q(1, av_inv_q(encoder_->framerate), kTick); }

  void add_video_track(cv::Size size, bool alpha) {
    const auto* codec = codec_for(alpha);
    if (codec == nullptr) check(AVERROR_ENCODER_NOT_FOUND);
    auto* shown =
        source_->streams[check(av_find_best_stream(source_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0))];
    const auto rate = av_guess_frame_rate(source_.get(), shown, nullptr);
    encoder_.reset(avcodec_alloc_context3(codec));
    // Subsampled colour needs even sides.
    encoder_->width = alpha ? size.width : FFALIGN(size.width, 2);
    encoder_->height = alpha ? size.height : FFALIGN(size.height, 2);
    encoder_->pix_fmt = alpha ? AV_PIX_FMT_YUVA444P10 : AV_PIX_FMT_YUV420P;
    encoder_->time_base = kTick;
    encoder_->framerate = rate.num > 0 ? rate : AVRational{25, 1};
    encoder_->bit_rate = std::llround(kBitsPerPixel * size.area() * std::max(25.0, av_q2d(rate)));
    encoder_->colorspace = AVCOL_SPC_BT709;
    encoder_->color_primaries = AVCOL_PRI_BT709;
    encoder_->color_trc = AVCOL_TRC_BT709;
    encoder_->color_range = AVCOL_RANGE_MPEG;
    encoder_->max_b_frames = 0;
    encoder_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    check(avcodec_open2(encoder_.get(), codec, nullptr));
    video_ = avformat_new_stream(output_.get(), nullptr);
    video_->time_base = kTick;
    check(avcodec_parameters_from_context(video_->codecpar, encoder_.get()));
  }

  void add_sound_track() {
    const int best = av_find_best_stream(source_.get(), AVMEDIA_TYPE_AUDIO, -1, -1, nullptr, 0);
    if (best < 0) return;
    heard_ = source_->streams[best];
    const auto codec = heard_->codecpar->codec_id;
    const bool fits = codec == AV_CODEC_ID_AAC || codec == AV_CODEC_ID_AC3 || codec == AV_CODEC_ID_MP3 ||
                      (codec == AV_CODEC_ID_PCM_S16LE && encoder_->pix_fmt != AV_PIX_FMT_YUV420P);
    if (!fits) return;
    sound_ = avformat_new_stream(output_.get(), nullptr);
    check(avcodec_parameters_copy(sound_->codecpar, heard_->codecpar));
    sound_->codecpar->codec_tag = 0;
  }

  void write(AVRational tick, const AVStream& track) {
    av_packet_rescale_ts(packet_.get(), tick, track.time_base);
    packet_->stream_index = track.index;
    check(av_interleaved_write_frame(output_.get(), packet_.get()));
  }

  void encode(const AVFrame* frame) {
    check(avcodec_send_frame(encoder_.get(), frame));
    int status = 0;
    while ((status = avcodec_receive_packet(encoder_.get(), packet_.get())) == 0) {
      packet_->duration = frame_ticks();
      write(kTick, *video_);
    }
    if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) check(status);
  }

  void copy_sound_until(double seconds) {
    while (sound_ != nullptr && sound_seconds_ < seconds &&
           av_read_frame(source_.get(), packet_.get()) >= 0) {
      if (packet_->stream_index == heard_->index && packet_->pts != AV_NOPTS_VALUE) {
        const double tick = av_q2d(heard_->time_base);
        packet_->dts = packet_->pts -= std::llround(start_seconds(*source_) / tick);
        sound_seconds_ = static_cast<double>(packet_->pts) * tick;
        write(heard_->time_base, *sound_);
      }
      av_packet_unref(packet_.get());
    }
  }

  Container source_;
  Owned<AVFormatContext, close_output> output_;
  Owned<AVCodecContext, avcodec_free_context> encoder_;
  Packet packet_{av_packet_alloc()};
  Scaler scaler_;
  AVStream* video_ = nullptr;
  const AVStream* heard_ = nullptr;  // The source's sound, and its copy.
  AVStream* sound_ = nullptr;
  int64_t last_time_ = -1;
  double sound_seconds_ = 0;
};

}  // namespace

std::unique_ptr<VideoEncoder> create_encoder(const std::string& file, const std::string& source,
                                             cv::Size size) {
  return std::make_unique<FfmpegEncoder>(file, source, size);
}

}  // namespace moveseg::ffmpeg
