// One image with its mask and its objects, from which every format is written.
#pragma once

#include <vector>

#include "annotations/record.h"
#include "labelling/options.h"
#include "postprocess/cutout.h"

namespace moveseg {

struct Labels {
  Item item;
  cv::Size size;
  bool corrected = false;  // Whether the mask is a person's.
  std::vector<Object> objects;
  double polygon_tolerance = 0;
  // Only the formats that are pictures need the rest.
  cv::Mat mask;  // Soft. Its foreground is exactly `objects`; a detector's has boxes.
  cv::Mat image;
  Original original;  // What `image` was made from.
  const Background* background = nullptr;
  Canvas canvas;
};

// Without pictures.
Labels labels_of(const Record& record, double polygon_tolerance = 0);

// Keeps those of the mask's components that pass the filter, and erases the others from it. Returns whether
// any were erased. A mask that is left without objects becomes all zero.
bool filter_objects(Labels& labels, const ObjectFilter& filter);

// Keeps those of a network's objects that pass the filter, and paints the mask from them.
void filter_detected(Labels& labels, std::vector<Object> objects, const ObjectFilter& filter);

}  // namespace moveseg
