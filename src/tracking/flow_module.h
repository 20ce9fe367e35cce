// The interface of lib/move/flow.so. OpenCV's video library needs five others, so it loads only for tracking.
#pragma once

#include <opencv2/core.hpp>

// DIS optical flow (Kroeger et al. 2016) between two 8-bit grey images.
extern "C" void move_dense_flow(const cv::Mat& from, const cv::Mat& to, cv::Mat& flow);
