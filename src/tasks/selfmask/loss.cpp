#include "tasks/selfmask/loss.h"

#include <ATen/ATen.h>

#include "models/resize.h"

namespace moveseg {

SelfMaskLoss selfmask_loss(const Candidates& candidates, const Tensor& targets) {
  const auto& [masks, objectness] = candidates;
  // Dice needs only <upsampled mask, target> and <upsampled mask, 1>. So the masks stay small, and the target
  // is brought down to them by the adjoint of the resize.
  const auto gathered =
      resize_bilinear_adjoint(at::cat({targets, at::ones_like(targets)}, 1), masks.size(3), masks.size(4));
  const auto sums = at::bmm(masks.flatten(1, 2).flatten(2), gathered.flatten(2).transpose(1, 2))
                        .view({masks.size(0), masks.size(1), masks.size(2), 2});
  const auto areas = targets.sum({1, 2, 3});
  const auto dice = 1 - (2 * sums.select(3, 0) + 1) / (sums.select(3, 1) + areas.view({-1, 1, 1}) + 1);
  const auto is_worse = dice.unsqueeze(3) > dice.unsqueeze(2);
  const auto ranking = (objectness.unsqueeze(3) - objectness.unsqueeze(2)).relu() * is_worse;
  const auto over_images = [&](const Tensor& terms) {
    return (terms.flatten(1).sum(1) * (areas > 0)).mean();
  };
  return {.dice = over_images(dice), .ranking = over_images(ranking)};
}

}  // namespace moveseg
