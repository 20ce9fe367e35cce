// What tracking asks of a soft mask, whose values are from 0 to 1.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

cv::Mat_<float> sigmoid(const cv::Mat_<float>& logits);

// The salient objects, with those of which the network is unsure.
inline cv::Mat_<float> candidates(const cv::Mat_<float>& logits) {
  return sigmoid(logits + 2);
}

// The mask without what moves much less than its fastest parts. Empty if nothing in it moves.
cv::Mat_<float> moving_part(const cv::Mat_<float>& mask, const cv::Mat_<float>& motion);

// Around all but the mask's specks, in fractions of its sides. Empty if it has no foreground.
cv::Rect2d subject_box(const cv::Mat_<float>& mask);

// Such a box with a margin of background, in the frame's pixels. An empty one stays empty.
cv::Rect crop_around(const cv::Rect2d& box, cv::Size frame);

// How many tokens such a crop gets, if the whole frame has that grid of them.
inline int crop_tokens(cv::Size grid) {
  return grid.area() * 7 / 10;
}

}  // namespace moveseg
