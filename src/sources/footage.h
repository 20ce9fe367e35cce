// The frames of a clip, which is a video file or, as in DAVIS, a folder of numbered images.
#pragma once

#include <functional>
#include <vector>

#include "media/video.h"

namespace moveseg {

// As Video::frame. It is fastest with rising numbers.
using ReadFrame = std::function<cv::Mat(int64_t index)>;

class Footage {
 public:
  // Decodes nothing. Throws UnreadableImage.
  explicit Footage(fs::path path);

  // A damaged video may have fewer.
  int64_t frames() const { return length_.frames; }
  // In order; none for a video.
  const std::vector<fs::path>& images() const { return images_; }
  // Each has a decoder of its own, and may outlive this.
  ReadFrame reader() const;

 private:
  fs::path path_;
  VideoLength length_;
  std::vector<fs::path> images_;
};

}  // namespace moveseg
