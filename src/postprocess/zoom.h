// The zoom-in pass: small objects cover few patches, so they are segmented again from an enlarged crop.
#pragma once

#include <opencv2/core.hpp>

#include <functional>

namespace moveseg {

// If the objects of the image's 8-bit `mask` lie within a small part of it, `segment` gets that part of the
// image, and its answer is blended in. Masks may have any resolution.
cv::Mat zoom_in_pass(const cv::Mat& mask, const cv::Mat& image,
                     const std::function<cv::Mat(const cv::Mat&)>& segment);

}  // namespace moveseg
