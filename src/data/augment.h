// SelfMask's random changes to a training photo.
#pragma once

#include <opencv2/core.hpp>

#include "data/random.h"

namespace moveseg {

struct MaskedPicture {
  cv::Mat picture;  // 8-bit RGB
  cv::Mat mask;     // 8-bit grey
};

// Squeezes both into the top left of a square, at 0.1 to 1 of its side, and mirrors half of them. The rest
// of the picture is its mean colour.
MaskedPicture shrink_into_square(const MaskedPicture& photo, int side, Random& random);

// Jitters the colours of 80%, makes 20% grey, and blurs half.
cv::Mat distort_colours(const cv::Mat& picture, Random& random);

}  // namespace moveseg
