// The frames of a video file, through FFmpeg's libraries. OpenCV 4.6 turns a phone's videos the wrong way.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <memory>

#include "io/files.h"

namespace moveseg {

// Every call may throw UnreadableImage.
class Video {
 public:
  struct Length {
    int64_t frames = 0;  // At most this many decode.
    bool truncated = false;
  };

  // Reads the whole file, but decodes nothing.
  static Length measure(const fs::path& file);

  explicit Video(const fs::path& file);
  Video(const Video&) = delete;
  Video& operator=(const Video&) = delete;
  ~Video();

  // Upright 8-bit RGB, or empty past the end. Frames count from 0, and `index` must rise from call to call.
  cv::Mat frame(int64_t index);

 private:
  class Stream;
  std::unique_ptr<Stream> stream_;
  int64_t decoded_ = 0;
};

}  // namespace moveseg
