#include "tasks/distill/loss.h"

#include <ATen/ATen.h>

namespace moveseg {
namespace {

constexpr double kCoarseWeight = 0.3;  // Of the earlier stages' losses (deep supervision).

// 1, and more where a target differs from its surroundings: along outlines, and most of all in thin parts.
// The weights are those of F3Net (Wei et al. 2020).
Tensor pixel_weights(const Tensor& targets, double outline_weight) {
  constexpr int64_t kRadiiInSide = 24;
  const int64_t radius = std::max<int64_t>(1, targets.size(3) / kRadiiInSide);
  const auto rows = at::avg_pool2d(targets, {1, (2 * radius) + 1}, 1, {0, radius}, false, false);
  const auto surroundings = at::avg_pool2d(rows, {(2 * radius) + 1, 1}, 1, {radius, 0}, false, false);
  return 1 + (outline_weight * (surroundings - targets).abs());
}

Tensor soft_iou_loss(const Tensor& masks, const Tensor& targets, const Tensor& weights) {
  const auto both = (weights * masks * targets).sum({1, 2, 3});
  return (1 - (both + 1) / ((weights * (masks + targets)).sum({1, 2, 3}) - both + 1)).mean();
}

}  // namespace

void MaskLoss::declare(Schema& schema, const std::string& task) {
  schema.add(task + ".bce_weight", bce_weight, "The weight of the cross-entropy, beside the IoU loss")
      .at_least(0);
  schema
      .add(task + ".outline_weight", outline_weight,
           "How much more thin parts and outlines count in both losses")
      .at_least(0);
}

NamedTensors MaskLoss::operator()(const std::vector<Tensor>& stages, const Tensor& masks) const {
  const auto targets = at::adaptive_avg_pool2d(masks, stages.back().sizes().slice(2));
  const auto weights = pixel_weights(targets, outline_weight);
  const auto bce = [&](const Tensor& logits) {
    const auto pooled = [&](const Tensor& maps) {
      return at::adaptive_avg_pool2d(maps, logits.sizes().slice(2));
    };
    return bce_weight * at::binary_cross_entropy_with_logits(logits, pooled(targets), pooled(weights));
  };
  auto coarse = bce(stages.front());
  for (size_t i = 1; i + 1 < stages.size(); ++i) coarse = coarse + bce(stages[i]);
  return {{"bce", bce(stages.back())},
          {"iou", soft_iou_loss(stages.back().sigmoid(), targets, weights)},
          {"coarse", kCoarseWeight * coarse}};
}

Tensor soft_targets(const Tensor& masks) {
  return masks.unsqueeze(1) / 255;
}

}  // namespace moveseg
