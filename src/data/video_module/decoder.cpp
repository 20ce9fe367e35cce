#include <algorithm>
#include <cmath>
#include <optional>

#include "data/image_file.h"
#include "data/video_module/deinterlacer.h"

namespace moveseg::ffmpeg {
namespace {

const uint8_t* display_matrix(const AVStream& stream) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
  const auto* side = av_packet_side_data_get(stream.codecpar->coded_side_data,
                                             stream.codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
  return side != nullptr ? side->data : nullptr;
#else
  return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
}

// The EXIF orientation that matches a display matrix, which takes (p, q) to (a p + c q, b p + d q).
int orientation_of(const uint8_t* bytes) {
  if (bytes == nullptr) return 1;
  const auto* matrix = reinterpret_cast<const int32_t*>(bytes);
  const double a = matrix[0];
  const double b = matrix[1];
  const bool transposed = std::abs(b) > std::abs(a);
  const bool mirrored = matrix[transposed ? 3 : 0] < 0;
  const bool upside_down = matrix[transposed ? 1 : 4] < 0;
  return (transposed ? 5 : 1) + (upside_down ? (mirrored ? 2 : 3) : (mirrored ? 1 : 0));
}

class FfmpegDecoder final : public VideoDecoder {
 public:
  explicit FfmpegDecoder(const std::string& file) : container_(open_container(file)) {
    const AVCodec* codec = nullptr;
    track_ =
        container_
            ->streams[check(av_find_best_stream(container_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0))];
    decoder_.reset(avcodec_alloc_context3(codec));
    check(avcodec_parameters_to_context(decoder_.get(), track_->codecpar));
    decoder_->max_pixels = kMostPixels;
    check(avcodec_open2(decoder_.get(), codec, nullptr));
  }

  VideoLength measure() override {
    VideoLength length;
    while (read_packet()) length.frames += (packet_->flags & AV_PKT_FLAG_DISCARD) == 0 ? 1 : 0;
    const bool duration_is_stated = container_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM;
    length.truncated = broke_off_ || (duration_is_stated &&
                                      seconds_read_ + 1 < 1e-6 * static_cast<double>(container_->duration));
    return length;
  }

  bool advance() override {
    av_frame_unref(shown_.get());
    while (!deinterlacer_ || !receive_deinterlaced()) {
      const bool more = decoded_->buf[0] != nullptr || decode_frame();
      if (!deinterlacer_ && more && is_interlaced(*decoded_)) deinterlacer_.emplace(*decoded_);
      if (!deinterlacer_) {
        av_frame_move_ref(shown_.get(), decoded_.get());
        return more;
      }
      deinterlacer_->send(more && deinterlacer_->takes(*decoded_) ? decoded_.get() : nullptr);
    }
    return true;
  }

  VideoFrame frame() override {
    const Cicp space{shown_->color_primaries, shown_->color_trc};
    const bool wide = space.needs_conversion();
    const auto rgb = make_frame(shown_size(), wide ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24);
    scaler_.convert(*shown_, *rgb);
    const auto* own_matrix = av_frame_get_side_data(shown_.get(), AV_FRAME_DATA_DISPLAYMATRIX);
    const auto time = shown_->best_effort_timestamp;
    return {
        cv::Mat(rgb->height, rgb->width, wide ? CV_16UC3 : CV_8UC3, rgb->data[0], rgb->linesize[0]).clone(),
        space, orientation_of(own_matrix != nullptr ? own_matrix->data : display_matrix(*track_)),
        time == AV_NOPTS_VALUE
            ? 0
            : (static_cast<double>(time) * av_q2d(track_->time_base)) - start_seconds(*container_)};
  }

 private:
  // Players keep the height, and stretch the width by the pixels' aspect ratio.
  cv::Size shown_size() const {
    const double ratio = av_q2d(av_guess_sample_aspect_ratio(container_.get(), track_, shown_.get()));
    const bool plausible = ratio >= 0.125 && ratio <= 8;
    return {plausible ? std::max(1, cvRound(shown_->width * ratio)) : shown_->width, shown_->height};
  }

  bool receive_deinterlaced() {
    const int status = deinterlacer_->receive(shown_.get());
    if (status == AVERROR_EOF) deinterlacer_.reset();
    return status == 0;
  }

  // False at the end.
  bool decode_frame() {
    int status = 0;
    while ((status = avcodec_receive_frame(decoder_.get(), decoded_.get())) == AVERROR(EAGAIN)) {
      check(avcodec_send_packet(decoder_.get(), read_packet() ? packet_.get() : nullptr));
    }
    return status != AVERROR_EOF && check(status) == 0;
  }

  // The track's next packet. False at the end, or where the file breaks off.
  bool read_packet() {
    for (;;) {
      av_packet_unref(packet_.get());
      const int status = av_read_frame(container_.get(), packet_.get());
      if (status == AVERROR_EOF) return false;
      const bool ours = packet_->stream_index == track_->index;
      broke_off_ = status < 0 || (ours && (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0);
      if (broke_off_) return false;
      const auto start = static_cast<double>(std::max(packet_->pts, packet_->dts));
      const double tick = av_q2d(container_->streams[packet_->stream_index]->time_base);
      seconds_read_ = std::max(seconds_read_, (start + static_cast<double>(packet_->duration)) * tick);
      if (ours && packet_->size > 0) return true;
    }
  }

  Container container_;
  AVStream* track_ = nullptr;
  Owned<AVCodecContext, avcodec_free_context> decoder_;
  Packet packet_{av_packet_alloc()};
  Frame decoded_{av_frame_alloc()};  // Keeps a frame of a new size while the deinterlacer drains.
  Frame shown_{av_frame_alloc()};
  std::optional<Deinterlacer> deinterlacer_;
  Scaler scaler_;
  double seconds_read_ = 0;
  bool broke_off_ = false;
};

}  // namespace

std::unique_ptr<VideoDecoder> open_decoder(const std::string& file) {
  return std::make_unique<FfmpegDecoder>(file);
}

}  // namespace moveseg::ffmpeg
