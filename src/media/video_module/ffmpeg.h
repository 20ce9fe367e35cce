// What the decoder and the encoder share.
#pragma once

#include <cstdint>  // FFmpeg's headers need its macros.

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswscale/swscale.h>
}

#include <optional>

#include "media/video_module/interface.h"

namespace moveseg::ffmpeg {

template <typename T, void (*kFree)(T**)>
struct Freeing {
  void operator()(T* object) const { kFree(&object); }
};

template <typename T, void (*kFree)(T**)>
using Owned = std::unique_ptr<T, Freeing<T, kFree>>;

using Codec = Owned<AVCodecContext, avcodec_free_context>;
using Container = Owned<AVFormatContext, avformat_close_input>;
using Frame = Owned<AVFrame, av_frame_free>;
using Packet = Owned<AVPacket, av_packet_free>;

// Throws a negative status as an Error.
int check(int status);

// Throws Unsupported for frames beyond the pixel limit.
void require_frame_size(int64_t width, int64_t height);
Container open_container(const std::string& file);

AVStream* picture_track(AVFormatContext& container);
// 25 if the file does not say.
AVRational frame_rate(AVFormatContext& container, AVStream& track);

// A decoder for the track. Throws if `codec` is null.
Codec open_codec(const AVStream& track, const AVCodec* codec);

// `tick` is the unit of the packet's times.
void write_packet(AVPacket& packet, AVRational tick, const AVStream& track, AVFormatContext& output);
// Encodes the frame, or for null drains the encoder, and writes the packets.
void encode(const AVFrame* frame, AVCodecContext& encoder, const AVStream& track, AVFormatContext& output);

// Turns a track's time stamps into seconds from the file's start. They always rise, even where a raw stream
// has no stamps, or where two recordings were joined and the stamps begin again.
class Timeline {
 public:
  Timeline(const AVFormatContext& container, const AVStream& track);
  // Of the next frame or packet, which lasts `duration` seconds.
  double seconds(int64_t stamp, double duration);

 private:
  double tick_;
  double offset_;
  double longest_gap_;
  std::optional<double> last_;
  double next_ = 0;
};

// Converts size, pixel format and the YUV matrix.
class Scaler {
 public:
  void convert(const AVFrame& from, AVFrame& to);

 private:
  std::unique_ptr<SwsContext, decltype(&sws_freeContext)> context_{nullptr, sws_freeContext};
};

// With room for its pixels.
Frame make_frame(cv::Size size, AVPixelFormat format);

std::unique_ptr<VideoDecoder> open_decoder(const std::string& file);
std::unique_ptr<VideoEncoder> create_encoder(const std::string& file, const std::string& source,
                                             cv::Size size, VideoFormat format);

}  // namespace moveseg::ffmpeg
