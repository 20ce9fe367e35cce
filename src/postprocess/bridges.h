// Joins an object's contours into one polygon, by bridges without width.
#pragma once

#include <opencv2/core.hpp>

#include <vector>

namespace moveseg {

using Contour = std::vector<cv::Point>;

// Splices each contour in turn into the polygon so far, between two near corners, by a bridge that is walked
// both ways. The time is about linear in the number of corners. No contour may be empty.
Contour bridged(const std::vector<Contour>& contours);

}  // namespace moveseg
