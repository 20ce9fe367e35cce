// Resizing that gives Pillow's pixels. OpenCV's does not antialias when it shrinks.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

enum class Filter { kBilinear, kBicubic };

// `image` is 8-bit with one or three channels, and may be a region of a larger one.
cv::Mat resample(const cv::Mat& image, cv::Size size, Filter filter);

// Bilinearly; `image` itself if it has that size.
inline cv::Mat at_size(const cv::Mat& image, cv::Size size) {
  return image.size() == size ? image : resample(image, size, Filter::kBilinear);
}

// `size`, shrunk in proportion if a side is longer than `long_side`. No side becomes 0.
cv::Size fit_within(cv::Size size, int long_side);

}  // namespace moveseg
