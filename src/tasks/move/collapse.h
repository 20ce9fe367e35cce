// Notices when the masks have gone empty, full or grey, or have grown a halo, while there is time to act.
#pragma once

#include <string>

#include "tasks/statistics.h"

namespace moveseg {

// The images' gradient along the masks' outlines, over their gradient everywhere, at 32 x 32. It is near 1
// for an outline that runs through the background, and over 1.5 for one that follows an object.
Tensor edge_contrast(const Tensor& masks, const Tensor& images);

class CollapseWatch {
 public:
  // Grey masks are normal until `binary_from_step`, when the loss whose weight is `weight_key` has ramped up.
  explicit CollapseWatch(int64_t binary_from_step, std::string weight_key = "loss.binarity_weight")
      : binary_from_step_(binary_from_step), weight_key_(std::move(weight_key)) {}

  // Takes the mask/* metrics up to `step`. Returns a warning with the cure, once for each lasting collapse.
  std::string observe(int64_t step, const Metrics& metrics);

 private:
  int64_t binary_from_step_;
  std::string weight_key_;
  std::string state_;
  int64_t since_step_ = 0;
  bool warned_ = false;
};

}  // namespace moveseg
