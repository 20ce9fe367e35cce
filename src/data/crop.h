// Which part of an image a training view shows.
#pragma once

#include <opencv2/core.hpp>

#include "data/random.h"

namespace moveseg {

struct Crop {
  cv::Rect region;
  bool mirrored = false;
};

// The largest centred region whose aspect lies between 3:4 and 4:3.
cv::Rect centre_region(cv::Size image);

// torchvision's RandomResizedCrop with the paper's settings: 0.9 to 1 of the area, in that range of aspects.
// If ten tries do not fit, the centre.
cv::Rect random_region(cv::Size image, Random& random);

// The crop, resized to a square.
cv::Mat cut_view(const cv::Mat& image, const Crop& crop, int side);

}  // namespace moveseg
