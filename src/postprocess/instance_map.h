// An instance map is an 8-bit image that is 0 on the background, 1 on the first object, 2 on the second, and
// so on. A number may be missing, as when its object is hidden.
#pragma once

#include <vector>

#include "postprocess/objects.h"

namespace moveseg {

inline constexpr int kMostInstances = 255;

// Of the first kMostInstances objects. Where they overlap, the smaller lies on top.
cv::Mat paint_instances(std::vector<Object> objects, cv::Size size);

std::vector<Object> objects_of_instances(const cv::Mat& instances);

// The highest number.
int count_instances(const cv::Mat& instances);

// By nearest neighbour, into new memory.
cv::Mat resize_instances(const cv::Mat& instances, cv::Size size);

}  // namespace moveseg
