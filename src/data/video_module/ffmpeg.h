// What the decoder and the encoder share.
#pragma once

#include <cstdint>  // FFmpeg's headers need its macros.

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswscale/swscale.h>
}

#include "data/video_module/interface.h"

namespace moveseg::ffmpeg {

template <typename T, void (*kFree)(T**)>
struct Freeing {
  void operator()(T* object) const { kFree(&object); }
};

template <typename T, void (*kFree)(T**)>
using Owned = std::unique_ptr<T, Freeing<T, kFree>>;

using Container = Owned<AVFormatContext, avformat_close_input>;
using Frame = Owned<AVFrame, av_frame_free>;
using Packet = Owned<AVPacket, av_packet_free>;

// Throws a negative status as an Error.
int check(int status);

Container open_container(const std::string& file);

// The time of the file's first packet.
double start_seconds(const AVFormatContext& container);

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
                                             cv::Size size);

}  // namespace moveseg::ffmpeg
