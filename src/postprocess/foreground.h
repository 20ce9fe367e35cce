// Foreground estimation: takes the background's colour out of the pixels along an object's outline.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// `rgba` has 8 or 16 bits, and its own alpha tells where the image showed any background. Returns a copy, in
// which only colours near the outline of the 8-bit `mask` have changed.
cv::Mat estimate_foreground(const cv::Mat& rgba, const cv::Mat& mask);

}  // namespace moveseg
