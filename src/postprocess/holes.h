// Opens the holes through which a plain background shows. A token there sees the object all around it.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// If the background around the 8-bit mask's foreground is plain, erases each enclosed area that has the same
// colour, a sharp outline, and nothing inside it. The RGB image may have another size than the mask. Returns
// whether it found any.
bool open_plain_holes(cv::Mat& mask, const cv::Mat& image);

}  // namespace moveseg
