// Pixel-adaptive mask refinement (PAMR; Araslanov and Roth 2020). In each round, each pixel of a mask becomes
// a mean of 32 neighbours (8 directions at dilations 1, 2, 4 and 8), weighted by how close their colours are.
#pragma once

#include <opencv2/core.hpp>

namespace at {
class Tensor;
}

namespace moveseg {

inline constexpr int kPamrReach = 8;  // How far a value travels in one round, in pixels.

// Images [N, 3, H, W] and masks [N, 1, H, W] in [0, 1], on any device.
at::Tensor pamr(const at::Tensor& images, const at::Tensor& masks, int rounds = 10);

// The same for an 8-bit RGB image and an 8-bit mask of its size. Needs about 200 bytes a pixel.
cv::Mat pamr(const cv::Mat& image, const cv::Mat& mask, int rounds = 10);

}  // namespace moveseg
