// The paper's losses. Each is a mean over the images that it is given.
#pragma once

#include <ATen/core/Tensor.h>

#include "config/schema.h"

namespace moveseg {

struct LossOptions {
  double adversarial_weight = 1;
  double min_area = 0.05;
  double min_area_weight = 100;
  double binarity_weight = 12.5;
  int64_t binarity_ramp_steps = 2500;
  bool pooled = true;

  void declare(Schema& schema);
};

// Rises from 0 to 1 over the first `steps`, and is 0 before them.
double linear_ramp(int64_t step, int64_t steps);

// Equation 1, L_min: how far the area of each mask [N, 1, H, W] falls short of `min_area`.
at::Tensor min_area_loss(const at::Tensor& masks, double min_area);

// Equation 2, L_bin: the distance from 0 or 1, whichever is nearer.
at::Tensor binarization_loss(const at::Tensor& masks);

// Equation 5, L_advD: the discriminator's hinge loss (Lim and Ye 2017).
at::Tensor hinge_loss(const at::Tensor& fake_logits, const at::Tensor& real_logits);

// Equation 6, L_advS: the segmenter's adversarial loss, on the logits of the shifted composite.
at::Tensor adversarial_loss(const at::Tensor& composed_logits);

// The weighted L_min and L_bin of equation 7, after `step` updates. They act on the mask, and on its average
// and maximum over the inpainter's tiles.
at::Tensor mask_losses(const at::Tensor& masks, int64_t tile, int64_t step, const LossOptions& options);

}  // namespace moveseg
