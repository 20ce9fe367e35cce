// A second look at objects that are small in their photo, and so cover few patches.
#pragma once

#include <opencv2/core.hpp>

#include <functional>

namespace moveseg {

// If the objects of the photo's 8-bit `mask` lie within a small part of it, `segment` gets that part of the
// photo, and its answer is blended in. Masks may have any resolution.
cv::Mat with_closer_look(const cv::Mat& mask, const cv::Mat& photo,
                         const std::function<cv::Mat(const cv::Mat&)>& segment);

}  // namespace moveseg
