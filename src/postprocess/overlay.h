// Objects drawn on their image, for people to look at.
#pragma once

#include <vector>

#include "postprocess/objects.h"

namespace moveseg {

// RGB, for the object with that index.
cv::Scalar colour_of(size_t index);

// The background is dimmed, and each object tinted, outlined and boxed in a colour of its own, with its score
// unless that is 0. The result's long side is at most 2048.
cv::Mat draw_overlay(const cv::Mat& image, const std::vector<Object>& objects);

}  // namespace moveseg
