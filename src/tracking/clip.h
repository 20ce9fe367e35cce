// A video as the tracker reads it: forwards, with a short memory.
#pragma once

#include <map>

#include "sources/footage.h"

namespace moveseg {

// Computes each frame's value once, and forgets all but those of the latest frames.
template <typename Value>
class RecentFrames {
 public:
  template <typename Compute>
  Value get(int64_t frame, const Compute& compute) {
    constexpr size_t kKept = 10;  // The tracker looks at no more at once.
    if (const auto found = values_.find(frame); found != values_.end()) return found->second;
    Value value = compute();
    if (values_.size() == kKept) values_.erase(values_.begin());
    return values_.emplace(frame, value).first->second;
  }

 private:
  std::map<int64_t, Value> values_;
};

struct ClipFrame {
  cv::Mat pixels;  // As Video gives them.
  cv::Mat image;   // RGB.
  cv::Mat small;   // The same, at the size for flow.
};

class Clip {
 public:
  // `corrections` has the mask files of the frames that a person has corrected.
  Clip(const Footage& footage, std::map<int64_t, fs::path> corrections)
      : read_(footage.reader()), corrections_(std::move(corrections)) {}

  // Throws UnreadableImage.
  ClipFrame frame(int64_t index);
  // A person's mask of the frame, from 0 to 1. Empty if there is none, or none that can be used.
  cv::Mat_<float> correction(int64_t index);

 private:
  ReadFrame read_;
  std::map<int64_t, fs::path> corrections_;
  RecentFrames<ClipFrame> frames_;
};

}  // namespace moveseg
