// Cut-outs for a catalogue: the object in the middle of a picture of one size.
#pragma once

#include <opencv2/core.hpp>

#include <string>

namespace moveseg {

class Canvas {
 public:
  Canvas() = default;
  // `size` is WIDTHxHEIGHT, or "" to keep the object's scale. `margin` is the share of the width and of the
  // height that stays free on each side. Throws UsageError.
  Canvas(const std::string& size, double margin);

  bool empty() const { return size_.empty() && margin_ == 0; }
  // Differs whenever the result would, and is "" for an empty one.
  std::string identity() const;

  // From RGBA of 8 or 16 bits. The object is what is more than half opaque; the rest of the canvas is
  // transparent.
  cv::Mat centred(const cv::Mat& cutout) const;

 private:
  cv::Size size_;
  double margin_ = 0;
};

}  // namespace moveseg
