#include "data/video.h"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/display.h>
#include <libswscale/swscale.h>
}

#include <array>
#include <cmath>

#include "data/image_file.h"

namespace moveseg {
namespace {

template <typename T, void (*kFree)(T**)>
struct Freeing {
  void operator()(T* object) const { kFree(&object); }
};

template <typename T, void (*kFree)(T**)>
using Owned = std::unique_ptr<T, Freeing<T, kFree>>;

// The EXIF orientation that matches the stream's display matrix.
int orientation_of(const AVStream& stream) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
  const auto* side = av_packet_side_data_get(stream.codecpar->coded_side_data,
                                             stream.codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
  const uint8_t* matrix = side != nullptr ? side->data : nullptr;
#else
  const uint8_t* matrix = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
  if (matrix == nullptr) return 1;
  constexpr std::array kByQuarterTurnsLeft = {1, 8, 3, 6};
  return kByQuarterTurnsLeft[std::lround(av_display_rotation_get(reinterpret_cast<const int32_t*>(matrix)) /
                                         90) &
                             3];
}

}  // namespace

class Video::Stream {
 public:
  explicit Stream(const fs::path& file) : file_(file) {
    av_log_set_level(AV_LOG_QUIET);
    AVFormatContext* opened = nullptr;
    // With "file:", FFmpeg takes no name for a URL, and lets no disguised playlist reach the network.
    check(avformat_open_input(&opened, ("file:" + file.string()).c_str(), nullptr, nullptr));
    container_.reset(opened);
    check(avformat_find_stream_info(opened, nullptr));
    const AVCodec* codec = nullptr;
    track_ = opened->streams[check(av_find_best_stream(opened, AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0))];
    decoder_.reset(avcodec_alloc_context3(codec));
    check(avcodec_parameters_to_context(decoder_.get(), track_->codecpar));
    decoder_->max_pixels = kMostPixels;
    check(avcodec_open2(decoder_.get(), codec, nullptr));
  }

  Length measure() {
    Length length;
    while (read_packet()) length.frames += (packet_->flags & AV_PKT_FLAG_DISCARD) == 0 ? 1 : 0;
    const bool duration_is_stated = container_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM;
    length.truncated = broke_off_ || (duration_is_stated &&
                                      seconds_read_ + 1 < 1e-6 * static_cast<double>(container_->duration));
    return length;
  }

  // False at the end.
  bool decode_frame() {
    int status = 0;
    while ((status = avcodec_receive_frame(decoder_.get(), frame_.get())) == AVERROR(EAGAIN)) {
      check(avcodec_send_packet(decoder_.get(), read_packet() ? packet_.get() : nullptr));
    }
    return status != AVERROR_EOF && check(status) == 0;
  }

  cv::Mat image() {
    const auto& from = *frame_;
    converter_.reset(sws_getCachedContext(converter_.release(), from.width, from.height,
                                          static_cast<AVPixelFormat>(from.format), from.width, from.height,
                                          AV_PIX_FMT_RGB24, SWS_BICUBIC, nullptr, nullptr, nullptr));
    if (!converter_) check(AVERROR_INVALIDDATA);
    const int* coefficients = sws_getCoefficients(from.colorspace);
    constexpr int kUnchanged = 1 << 16;
    sws_setColorspaceDetails(converter_.get(), coefficients, from.color_range == AVCOL_RANGE_JPEG ? 1 : 0,
                             coefficients, 1, 0, kUnchanged, kUnchanged);
    // swscale writes whole SIMD vectors, so rows need padding.
    cv::Mat padded(from.height, FFALIGN(from.width + 16, 64), CV_8UC3);
    const std::array<uint8_t*, 4> planes = {padded.data};
    const std::array<int, 4> strides = {static_cast<int>(padded.step)};
    check(
        sws_scale(converter_.get(), from.data, from.linesize, 0, from.height, planes.data(), strides.data()));
    return turned_upright(padded.colRange(0, from.width).clone(), orientation_of(*track_));
  }

 private:
  int check(int status) const {
    if (status >= 0) return status;
    std::array<char, AV_ERROR_MAX_STRING_SIZE> cause{};
    av_strerror(status, cause.data(), cause.size());
    throw UnreadableImage("cannot read the video {}: {}. Check that it plays to its end.", file_.string(),
                          cause.data());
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

  fs::path file_;
  Owned<AVFormatContext, avformat_close_input> container_;
  const AVStream* track_ = nullptr;
  Owned<AVCodecContext, avcodec_free_context> decoder_;
  Owned<AVPacket, av_packet_free> packet_{av_packet_alloc()};
  Owned<AVFrame, av_frame_free> frame_{av_frame_alloc()};
  std::unique_ptr<SwsContext, decltype(&sws_freeContext)> converter_{nullptr, sws_freeContext};
  double seconds_read_ = 0;
  bool broke_off_ = false;
};

Video::Length Video::measure(const fs::path& file) {
  return Stream(file).measure();
}

Video::Video(const fs::path& file) : stream_(std::make_unique<Stream>(file)) {}

Video::~Video() = default;

cv::Mat Video::frame(int64_t index) {
  CV_Assert(index >= decoded_);
  for (; decoded_ <= index; ++decoded_) {
    if (!stream_->decode_frame()) return {};
  }
  return stream_->image();
}

}  // namespace moveseg
