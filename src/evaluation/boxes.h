// True and predicted objects. Boxes are in pixels counted from 0, with the far edges exclusive.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <vector>

#include "io/files.h"
#include "postprocess/objects.h"
#include "postprocess/rle.h"

namespace moveseg {

struct TrueObject {
  cv::Rect2d box;
  int64_t category = 0;
  bool crowd = false;
  Runs mask;  // Empty if it has none.
};

struct PredictedObject {
  cv::Rect2d box;
  double score = 0;
  int64_t category = 0;
  Runs mask;
};

// Of an image of that size.
PredictedObject as_prediction(const Object& object, cv::Size size);

double overlap_area(const cv::Rect2d& a, const cv::Rect2d& b);

// The connected components of a soft 8-bit mask, the biggest box first.
std::vector<PredictedObject> predictions_in(const cv::Mat& mask);

// Counts a file's objects with and without a mask.
struct MaskCount {
  int64_t with = 0;
  int64_t without = 0;

  void add(const auto& objects) {
    for (const auto& object : objects) ++(object.mask.empty() ? without : with);
  }
  // Whether there are objects, and all have one. Warns if only some do.
  bool all(const fs::path& file) const;
};

struct Localisation {
  double iou = 0;    // With the nearest true box.
  bool hit = false;  // That IoU is at least one half.
};

// CorLoc (correct localisation) of one predicted box.
Localisation localise(const cv::Rect2d& box, const std::vector<TrueObject>& truth);

}  // namespace moveseg
