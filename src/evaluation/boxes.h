// True and predicted boxes, in pixels counted from 0, with the far edges exclusive.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <vector>

#include "postprocess/objects.h"

namespace moveseg {

struct TrueBox {
  cv::Rect2d box;
  int64_t category = 0;
  bool crowd = false;
};

double overlap_area(const cv::Rect2d& a, const cv::Rect2d& b);

// A box around each object of a soft 8-bit mask, the biggest box first.
std::vector<Detection> detections_in(const cv::Mat& mask);

struct Localisation {
  double iou = 0;    // With the nearest true box.
  bool hit = false;  // That IoU is at least one half.
};

// CorLoc (correct localisation) of one predicted box.
Localisation localise(const cv::Rect2d& box, const std::vector<TrueBox>& truth);

}  // namespace moveseg
