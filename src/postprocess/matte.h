// Turns a network's mask into an alpha matte: sharp where the photo's outline is, and soft in fur and blur.
#pragma once

#include "postprocess/refine.h"

namespace moveseg {

// Strengthens the 8-bit mask's thin parts, and removes specks, pinholes and low-confidence objects. Then
// solves for alpha in a band around the outlines, at a long side of at most 1024, and enlarges it to `size`
// along the RGB image's edges.
cv::Mat refine_matte(const cv::Mat& mask, const cv::Mat& image, EdgeRules rules, cv::Size size);

}  // namespace moveseg
