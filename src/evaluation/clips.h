// The frames of a video benchmark. A frame's name is CLIP/FRAME, as is that of its mask.
#pragma once

#include "evaluation/test_set.h"
#include "sources/footage.h"

namespace moveseg {

inline std::string clip_name(const TestImage& frame) {
  return fs::path(frame.name).parent_path();
}

// By clip, and then by number. Throws if a mask lies in no clip's folder.
void sort_frames(std::vector<TestImage>& frames);

// Finds each one's clip in `folder`, and its number there. One that is missing is an error if it is `needed`.
void attach_clips(std::vector<TestImage>& frames, const fs::path& folder, bool needed);

// Keeps the last clip open.
class FrameReader {
 public:
  // As read_image().
  cv::Mat read(const fs::path& clip, int64_t frame);

 private:
  fs::path clip_;
  ReadFrame read_;
};

}  // namespace moveseg
