// Notices when the masks have gone empty, full or grey, have turned to the background, or have grown a halo,
// while there is time to act.
#pragma once

#include <string>

#include "tasks/move/options.h"
#include "tasks/statistics.h"

namespace moveseg {

// The images' gradient along the masks' outlines, over their gradient everywhere, at 32 x 32. It is near 1
// for an outline that runs through the background, and over 1.5 for one that follows an object.
Tensor edge_contrast(const Tensor& masks, const Tensor& images);

class CollapseWatch {
 public:
  // The advice depends on the options.
  explicit CollapseWatch(MoveOptions options) : options_(std::move(options)) {}

  // Takes the mask/* metrics up to `step`. Returns a warning with the cure, once for each lasting collapse.
  std::string observe(int64_t step, const Metrics& metrics);

 private:
  MoveOptions options_;
  std::string state_;
  int64_t since_step_ = 0;
  bool warned_ = false;
};

}  // namespace moveseg
