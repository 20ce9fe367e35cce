// The user's own image, with a mask as its alpha channel or over another background.
#pragma once

#include <string>

#include "media/original.h"
#include "postprocess/canvas.h"

namespace moveseg {

class Background {
 public:
  // `choice` is "" for none, "blur", a colour (a name, #rgb, #rrggbb or r,g,b), or an image file. Throws
  // UsageError or UnreadableImage.
  explicit Background(const std::string& choice);

  bool empty() const { return identity_.empty(); }
  // Differs whenever the result would.
  const std::string& identity() const { return identity_; }

  // Of the image's depth, and of its size unless there is a canvas. Over a background it is opaque sRGB.
  // Without one it is RGBA with the image's profile, and alpha is the 8-bit mask times the image's own.
  Original cut_out(const Original& image, const cv::Mat& mask, const Canvas& canvas = {}) const;

 private:
  std::string identity_;
  cv::Mat picture_;  // A colour is one pixel. Empty for a blur.
};

}  // namespace moveseg
