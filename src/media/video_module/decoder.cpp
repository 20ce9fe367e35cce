#include <algorithm>
#include <cmath>
#include <optional>

#include "media/video_module/filter_chain.h"

extern "C" {
#include <libavutil/pixdesc.h>
#include <array>
}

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

bool is_interlaced(const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
  return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
  return frame.interlaced_frame != 0;
#endif
}

// As the options of a buffer source.
std::string shape_of(const AVFrame& frame) {
  return fmt::format("video_size={}x{}:pix_fmt={}:time_base=1/25", frame.width, frame.height, frame.format);
}

// WebM keeps alpha beside the frames, where only libvpx's decoders look.
const AVCodec* decoder_for(const AVStream& track) {
  const auto id = track.codecpar->codec_id;
  const auto* alpha = av_dict_get(track.metadata, "alpha_mode", nullptr, 0);
  if (alpha != nullptr && *alpha->value == '1' && (id == AV_CODEC_ID_VP8 || id == AV_CODEC_ID_VP9)) {
    if (const auto* codec = avcodec_find_decoder_by_name(id == AV_CODEC_ID_VP8 ? "libvpx" : "libvpx-vp9"))
      return codec;
    throw Unsupported(
        "it has transparency, which this FFmpeg cannot decode without libvpx. Convert it to ProRes 4444");
  }
  return avcodec_find_decoder(id);
}

// Whether each packet is one frame, as it is for progressive video of these codecs in MP4 and Matroska.
bool has_a_frame_per_packet(const AVFormatContext& container, const AVStream& track) {
  constexpr std::array kCodecs = {AV_CODEC_ID_H264, AV_CODEC_ID_HEVC,   AV_CODEC_ID_VP9,
                                  AV_CODEC_ID_AV1,  AV_CODEC_ID_PRORES, AV_CODEC_ID_MPEG4};
  const std::string_view format = container.iformat->name;
  return (format.starts_with("mov,") || format.starts_with("matroska,")) &&
         std::ranges::count(kCodecs, track.codecpar->codec_id) > 0 &&
         track.codecpar->field_order <= AV_FIELD_PROGRESSIVE;
}

// From the time stamps of all frames and of the intra-coded ones, in the file's order.
std::vector<EntryPoint> entry_points(std::vector<int64_t> stamps, const std::vector<int64_t>& intra) {
  std::ranges::sort(stamps);
  // A decoder drops the frames before the first intra-coded one.
  if (stamps.empty() || intra.empty() || stamps.front() < intra.front() || !std::ranges::is_sorted(intra) ||
      std::ranges::adjacent_find(stamps) != stamps.end())
    return {};
  std::vector<EntryPoint> points;
  for (const auto stamp : intra) {
    if (stamp > stamps.front())
      points.push_back({std::ranges::lower_bound(stamps, stamp) - stamps.begin(), stamp});
  }
  return points;
}

class FfmpegDecoder final : public VideoDecoder {
 public:
  explicit FfmpegDecoder(const std::string& file)
      : container_(open_container(file)),
        track_(picture_track(*container_)),
        decoder_(open_codec(*track_, decoder_for(*track_))),
        timeline_(*container_, *track_) {}

  VideoLength measure() override {
    std::vector<int64_t> stamps;
    std::vector<int64_t> intra;
    while (read_packet()) {
      if ((packet_->flags & AV_PKT_FLAG_DISCARD) == 0) stamps.push_back(packet_->pts);
      if ((packet_->flags & AV_PKT_FLAG_KEY) != 0) intra.push_back(packet_->pts);
    }
    VideoLength length{.frames = std::ssize(stamps)};
    if (has_a_frame_per_packet(*container_, *track_)) length.entry_points = entry_points(stamps, intra);
    const bool duration_is_stated = container_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM;
    length.truncated = broke_off_ || (duration_is_stated &&
                                      seconds_read_ + 1 < 1e-6 * static_cast<double>(container_->duration));
    return length;
  }

  void skip_to(EntryPoint entry) override {
    avcodec_flush_buffers(decoder_.get());
    av_frame_unref(decoded_.get());
    deinterlacer_.reset();
    while (read_packet() && packet_->pts != entry.stamp) continue;
    check(avcodec_send_packet(decoder_.get(), packet_.get()));
    // In an open group of pictures, some earlier frames follow.
    while (decode_frame() && decoded_->pts < entry.stamp) continue;
  }

  bool advance() override {
    if (!show_next()) return false;
    seconds_ =
        timeline_.seconds(shown_->best_effort_timestamp, av_q2d(av_inv_q(frame_rate(*container_, *track_))));
    return true;
  }

  VideoFrame frame() override {
    const Cicp space{shown_->color_primaries, shown_->color_trc};
    const bool wide = space.needs_conversion();
    const bool alpha =
        (av_pix_fmt_desc_get(static_cast<AVPixelFormat>(shown_->format))->flags & AV_PIX_FMT_FLAG_ALPHA) != 0;
    const auto rgb = make_frame(shown_size(), wide ? (alpha ? AV_PIX_FMT_RGBA64 : AV_PIX_FMT_RGB48)
                                                   : (alpha ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24));
    // Players take HD without a tag to be BT.709, and swscale takes all such video to be BT.601.
    if (shown_->colorspace == AVCOL_SPC_UNSPECIFIED && (shown_->width >= 1280 || shown_->height > 576))
      shown_->colorspace = AVCOL_SPC_BT709;
    scaler_.convert(*shown_, *rgb);
    const auto* own_matrix = av_frame_get_side_data(shown_.get(), AV_FRAME_DATA_DISPLAYMATRIX);
    const int type = CV_MAKETYPE(wide ? CV_16U : CV_8U, alpha ? 4 : 3);
    return {cv::Mat(rgb->height, rgb->width, type, rgb->data[0], rgb->linesize[0]).clone(), space,
            orientation_of(own_matrix != nullptr ? own_matrix->data : display_matrix(*track_)), seconds_};
  }

 private:
  // Deinterlaces by bwdif, which gives one frame for each, a frame late.
  bool show_next() {
    av_frame_unref(shown_.get());
    while (!deinterlacer_ || !receive_deinterlaced()) {
      const bool more = decoded_->buf[0] != nullptr || decode_frame();
      if (!deinterlacer_ && more && is_interlaced(*decoded_)) {
        interlaced_shape_ = shape_of(*decoded_);
        deinterlacer_.emplace(FilterChain({{"buffer", interlaced_shape_},
                                           {"bwdif", "mode=send_frame:deint=interlaced"},
                                           {"buffersink", ""}}));
      }
      if (!deinterlacer_) {
        av_frame_move_ref(shown_.get(), decoded_.get());
        return more;
      }
      deinterlacer_->send(more && shape_of(*decoded_) == interlaced_shape_ ? decoded_.get() : nullptr);
    }
    return true;
  }

  // Players keep the height, and stretch the width by the pixels' aspect ratio.
  cv::Size shown_size() const {
    const double ratio = av_q2d(av_guess_sample_aspect_ratio(container_.get(), track_, shown_.get()));
    const bool plausible = ratio >= 0.125 && ratio <= 8;
    const int width = plausible ? std::max(1, cvRound(shown_->width * ratio)) : shown_->width;
    require_frame_size(width, shown_->height);
    return {width, shown_->height};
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
      // MPEG-TS calls a packet corrupt where its counter jumps, as it does where two whole pieces were
      // joined. Only decoding tells whether anything is missing, so from there on the decoder may conceal no
      // error.
      const bool corrupt = ours && (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0;
      const bool may_be_join =
          std::string_view(container_->iformat->name) == "mpegts" && avio_feof(container_->pb) == 0;
      if (corrupt) decoder_->err_recognition |= AV_EF_EXPLODE;
      broke_off_ = status < 0 || (corrupt && !may_be_join);
      if (broke_off_) return false;
      const auto start = static_cast<double>(std::max(packet_->pts, packet_->dts));
      const double tick = av_q2d(container_->streams[packet_->stream_index]->time_base);
      seconds_read_ = std::max(seconds_read_, (start + static_cast<double>(packet_->duration)) * tick);
      if (ours && packet_->size > 0) return true;
    }
  }

  Container container_;
  AVStream* track_;
  Codec decoder_;
  Timeline timeline_;
  Packet packet_{av_packet_alloc()};
  Frame decoded_{av_frame_alloc()};  // Keeps a frame of a new size while the deinterlacer drains.
  Frame shown_{av_frame_alloc()};
  std::optional<FilterChain> deinterlacer_;
  std::string interlaced_shape_;
  Scaler scaler_;
  double seconds_ = 0;  // Of `shown_`.
  double seconds_read_ = 0;
  bool broke_off_ = false;
};

}  // namespace

std::unique_ptr<VideoDecoder> open_decoder(const std::string& file) {
  return std::make_unique<FfmpegDecoder>(file);
}

}  // namespace moveseg::ffmpeg
