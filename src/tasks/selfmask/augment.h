// SelfMask's augmentation: scale jitter with padding, and SimCLR's colour distortion (Chen et al. 2020).
#pragma once

#include <opencv2/core.hpp>

#include "data/random.h"

namespace moveseg {

struct MaskedImage {
  cv::Mat image;  // 8-bit RGB
  cv::Mat mask;   // 8-bit grey
};

// Resizes the image and its mask into the top left of a square, at 0.1 to 1 of its side, and mirrors half of
// them. The rest of the image is its mean colour.
MaskedImage shrink_into_square(const MaskedImage& image, int side, Random& random);

// Colour jitter with probability 0.8, greyscale with 0.2, and Gaussian blur with 0.5.
cv::Mat distort_colours(const cv::Mat& image, Random& random);

}  // namespace moveseg
