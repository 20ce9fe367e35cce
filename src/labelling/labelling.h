// move_predict's job: plans, labels the images on all ranks, and writes instances.json.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "distributed/world.h"
#include "inference/predictor.h"
#include "labelling/options.h"
#include "labelling/record.h"

namespace moveseg {

struct LabelledImage {
  Item item;
  double certainty = 0;
  std::vector<cv::Rect> boxes;  // Of its objects.
};

struct Labelling {
  std::vector<LabelledImage> images;  // All that have labels, from this run or an earlier one.
  int64_t written = 0;                // How many of them this run worked on.
  std::vector<std::string> failures;  // A message for each file that was skipped.
};

// Collective; the result is on rank 0. `load` is called on all ranks, once the inputs have been found.
// Once `must_stop` is true on any rank, the images in hand are completed and Stopped is thrown.
Labelling label_images(const LabelOptions& options, const std::function<Predictor()>& load,
                       const std::function<bool()>& must_stop, World& world);

// One sentence with the counts.
std::string count_labels(const Labelling& labelling);

// The counts, and the first few failures on lines of their own.
std::string summarise(const Labelling& labelling);

}  // namespace moveseg
