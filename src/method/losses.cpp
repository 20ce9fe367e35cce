#include "method/losses.h"

#include <ATen/ATen.h>

#include <algorithm>

namespace moveseg {

using at::Tensor;

void LossOptions::declare(Schema& schema) {
  schema
      .add("loss.adversarial_weight", adversarial_weight,
           "The weight of the segmenter's adversarial loss, L_advS")
      .at_least(0);
  schema
      .add("loss.min_area", min_area,
           "The smallest mask that goes unpunished, as a fraction of the image: theta_min")
      .between(0, 1);
  schema.add("loss.min_area_weight", min_area_weight, "The weight of the minimum-area loss, L_min")
      .at_least(0);
  schema.add("loss.binarity_weight", binarity_weight, "The weight of the binarization loss, L_bin")
      .at_least(0);
  schema
      .add("loss.binarity_ramp_steps", binarity_ramp_steps,
           "The steps over which the weight of L_bin rises from 0")
      .at_least(0);
  schema.add("loss.pooled", pooled,
             "Also apply L_min and L_bin to the mask after average and max pooling to the inpainter's tiles");
}

double linear_ramp(int64_t step, int64_t steps) {
  return step >= steps
             ? 1
             : std::max(0.0, static_cast<double>(step) / static_cast<double>(std::max<int64_t>(1, steps)));
}

Tensor min_area_loss(const Tensor& masks, double min_area) {
  return at::relu(at::rsub(masks.mean({1, 2, 3}), min_area)).mean();
}

Tensor binarization_loss(const Tensor& masks) {
  return at::rsub((masks - 0.5).abs().mean(), 0.5);  // min(m, 1 - m), with a cheaper backward.
}

Tensor hinge_loss(const Tensor& fake_logits, const Tensor& real_logits) {
  return at::relu(1 + fake_logits).mean() + at::relu(at::rsub(real_logits, 1)).mean();
}

Tensor adversarial_loss(const Tensor& composed_logits) {
  return -composed_logits.mean();
}

Tensor mask_losses(const Tensor& masks, int64_t tile, int64_t step, const LossOptions& options) {
  const double binarity_weight = linear_ramp(step, options.binarity_ramp_steps) * options.binarity_weight;
  const auto losses_of = [&](const Tensor& maps) {
    return at::add(options.min_area_weight * min_area_loss(maps, options.min_area), binarization_loss(maps),
                   binarity_weight);
  };
  if (!options.pooled) return losses_of(masks);
  return losses_of(masks) + losses_of(at::avg_pool2d(masks, tile)) + losses_of(at::max_pool2d(masks, tile));
}

}  // namespace moveseg
