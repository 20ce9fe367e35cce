// The mask of a COCO annotation.
#pragma once

#include <string>
#include <vector>

#include "postprocess/rle.h"

namespace moveseg {

// An annotation's "segmentation", in one of its three forms, unchecked.
struct CocoOutline {
  std::vector<std::vector<double>> polygons;
  std::vector<double> runs;
  std::string packed_runs;
  std::vector<double> size;  // An RLE's height and width.

  bool is_absent() const { return polygons.empty() && runs.empty() && packed_runs.empty(); }
};

// The pixels that pycocotools gives it in an image of that size. Empty if the outline is absent or damaged,
// or is the RLE of an image of another size.
Runs runs_of(const CocoOutline& outline, cv::Size size);

}  // namespace moveseg
