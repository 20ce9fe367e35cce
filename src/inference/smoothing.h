// Smoothing that follows the photo's edges.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

inline constexpr int kSmoothingReach = 8;  // Pixels in a round.

// In each round, each pixel of the 8-bit mask becomes a mean of 32 neighbours, weighted by how like its own
// their colours are in the RGB photo of the same size. Needs 150 bytes a pixel.
cv::Mat smooth_along_edges(const cv::Mat& photo, const cv::Mat& mask, int rounds = 10);

}  // namespace moveseg
