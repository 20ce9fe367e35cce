// Tells an image without objects. The networks were trained on none, and find something in every image.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// Whether the RGB image is so blank or evenly textured that a mask with this share of foreground, and this
// confidence from 0 to 1, shows no object. Gradients and vignetting do not count as uneven.
bool is_too_even(const cv::Mat& image, double foreground, double confidence);

}  // namespace moveseg
