// Fitting a mask to the photo's edges, from the network's coarse scale up to every pixel.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// Smooths the 8-bit mask along the RGB photo's colours and steepens it: first on at most 512 x 512 pixels,
// then at each doubling up to `size`. There it works in tiles, and only on those that an outline crosses.
cv::Mat follow_edges(const cv::Mat& mask, const cv::Mat& photo, cv::Size size);

}  // namespace moveseg
