// The fast bilateral solver (Barron and Poole, 2016), with the settings of TokenCut and MOVE.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// The mask nearest to `target` that is smooth wherever the RGB image is. `target` has the image's size, and
// is 8-bit, or float32 in [0, 1]. The result is float32 and may leave [0, 1] slightly.
cv::Mat bilateral_solve(const cv::Mat& image, const cv::Mat& target);

}  // namespace moveseg
