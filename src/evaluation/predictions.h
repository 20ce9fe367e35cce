// Anyone's predictions, matched to a benchmark's images. A missing one is an error.
#pragma once

#include <vector>

#include "evaluation/test_set.h"

namespace moveseg {

struct PredictedMasks {
  std::vector<fs::path> files;  // One for each image.
  MaskFormat format;            // Never kAuto.
};

// The masks are in `folder`, in its subfolder of the benchmark's name, or where move_predict put them in it.
PredictedMasks find_predicted_masks(const fs::path& folder, const TestSet& set, MaskFormat format);

// Each image's objects, the best score first. `file` is a list of COCO results, in which an image without an
// entry has no box; or a whole COCO data set, which must have every image.
std::vector<std::vector<PredictedObject>> read_predicted_objects(const fs::path& file, const TestSet& set);

}  // namespace moveseg
