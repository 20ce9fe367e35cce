// Coarse-to-fine PAMR, and a clean-up that leaves a mask fit for cut-outs.
#pragma once

#include "postprocess/refine.h"

namespace moveseg {

// Applies PAMR to the 8-bit mask and raises its contrast: first on at most 512 x 512 pixels, and then at each
// doubling up to `size`, there only on the tiles that an outline crosses. Then removes specks, pinholes,
// low-confidence objects, and grey values away from outlines.
cv::Mat refine_edges(const cv::Mat& mask, const cv::Mat& image, EdgeRules rules, cv::Size size);

}  // namespace moveseg
