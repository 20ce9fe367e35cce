// Signs, without a label, of whether a soft 8-bit mask is right.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// Beyond it, a pixel is surely foreground or background.
inline constexpr double kSureLogit = 4;

// The share of the image's outermost pixels that the mask covers.
double border_share(const cv::Mat& mask);

// From 0 to 1, for a network's mask before refinement. It is SAM's stability score (Kirillov et al. 2023),
// the share of what may be foreground that surely is, times the squared share of the border that the mask
// leaves free.
double certainty_of(const cv::Mat& mask);

// From the shares of the area and of the border that masks cover. An object, even a large one, covers much
// less of the border than of the area.
inline bool looks_like_background(double area, double border) {
  return border > 0.25 && border > 0.6 * area;
}

}  // namespace moveseg
