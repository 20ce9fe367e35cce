// Video files, as a player shows them.
#pragma once

#include "io/files.h"
#include "media/video_module/interface.h"

namespace moveseg {

// By the file's content.
bool holds_video(const fs::path& file);

// Every call may throw UnreadableImage.
class Video {
 public:
  // Reads the whole file, but decodes nothing.
  static VideoLength measure(const fs::path& file);

  // With the video's entry points, it skips what it need not decode. Then seconds() is unreliable.
  explicit Video(fs::path file, std::vector<EntryPoint> entry_points = {});

  // Upright 8-bit sRGB, with alpha if the video has it, or empty past the end. Frames count from 0. Going
  // back decodes from the start again.
  cv::Mat frame(int64_t index);
  // When the last of those is shown.
  double seconds() const { return seconds_; }

 private:
  fs::path file_;
  std::vector<EntryPoint> entry_points_;
  std::unique_ptr<VideoDecoder> decoder_;
  int64_t decoded_ = 0;
  double seconds_ = 0;
};

// As VideoModule::create.
std::unique_ptr<VideoEncoder> create_video(const fs::path& file, const fs::path& source, cv::Size size,
                                           VideoFormat format);

}  // namespace moveseg
