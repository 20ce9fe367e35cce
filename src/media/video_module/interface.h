// The interface of lib/move/video.so, which holds all calls of FFmpeg. An Error's message is only the cause.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "io/error.h"
#include "media/colour.h"

namespace moveseg {

// The video may be sound, but cannot be read here. The message ends with the cure.
class Unsupported : public Error {
 public:
  using Error::Error;
};

// An intra-coded frame, at which decoding can begin.
struct EntryPoint {
  int64_t frame = 0;
  int64_t stamp = 0;
};

struct VideoLength {
  int64_t frames = 0;  // At most this many decode.
  bool truncated = false;
  // In order. There are none unless the frames can be counted for certain without decoding them.
  std::vector<EntryPoint> entry_points;
};

// Deinterlaced, with square pixels.
struct VideoFrame {
  cv::Mat pixels;  // RGB or RGBA: 16 bits if the space needs conversion, else 8.
  Cicp space;
  int orientation = 1;  // As in EXIF.
  double seconds = 0;
};

class VideoDecoder {
 public:
  virtual ~VideoDecoder() = default;
  // Reads to the end, but decodes nothing.
  virtual VideoLength measure() = 0;
  // Reads on to a later entry point, whose frame is then the next, and decodes nothing on the way.
  virtual void skip_to(EntryPoint entry) = 0;
  // Decodes the next frame. False at the end.
  virtual bool advance() = 0;
  virtual VideoFrame frame() = 0;
};

// H.264 in MP4 has no alpha. ProRes 4444 in QuickTime's container, and VP9 in WebM, have.
enum class VideoFormat { kMp4, kProRes, kWebm };

class VideoEncoder {
 public:
  virtual ~VideoEncoder() = default;
  // 8-bit RGB or RGBA, at a time of the source.
  virtual void add(const cv::Mat& frame, double seconds) = 0;
  virtual void finish() = 0;
};

struct VideoModule {
  // By the content alone: whether it is a container, sound or damaged, and not one of only sound.
  bool (*holds_video)(const std::string& file);
  std::unique_ptr<VideoDecoder> (*open)(const std::string& file);
  // The video gets all the source's sound.
  std::unique_ptr<VideoEncoder> (*create)(const std::string& file, const std::string& source, cv::Size size,
                                          VideoFormat format);
};

}  // namespace moveseg

extern "C" const moveseg::VideoModule* move_video_module();
