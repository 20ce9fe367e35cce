// An addition to the paper: the segmenter also learns from its own masks, fitted to the photo's edges.
// The discriminator says what an object is, but barely minds a halo around it.
#pragma once

#include <ATen/core/Tensor.h>

#include "config/schema.h"

namespace moveseg {

struct TargetOptions {
  double weight = 0;
  int64_t start = 60;
  int64_t ramp_steps = 60;
  double level = 0.42;

  void declare(Schema& schema);
  // After `step` updates.
  double weight_at(int64_t step) const;
};

// The smoothing of inference/smoothing.h, for batches on any device. Masks are [N, 1, H, W], and images
// [N, 3, H, W] in [0, 1].
at::Tensor smooth_masks(const at::Tensor& masks, const at::Tensor& images);

// Smooths each mask, and cuts it at `level` of the way from its lowest value to its highest. So a faint mask
// gets a firm target, and none gets an empty or a full one.
at::Tensor target_masks(const at::Tensor& masks, const at::Tensor& images, double level);

// The mean cross-entropy.
at::Tensor target_loss(const at::Tensor& masks, const at::Tensor& targets);

}  // namespace moveseg
