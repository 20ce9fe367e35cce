#include "tasks/move/objective.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <cmath>

#include "method/diff_augment.h"

namespace moveseg {
namespace {

// What the discriminator is shown: those image sets, concatenated, each with its own DiffAugment draws.
Tensor augmented_sets(std::span<const ImageSet> sets, const Composite& composite,
                      const MethodOptions& method) {
  std::vector<Tensor> images;
  std::vector<Tensor> draws;
  for (const auto set : sets) {
    images.push_back(compose(set, composite.layers, method));
    draws.push_back(composite.colours[static_cast<int64_t>(set)]);
  }
  return diff_augment(at::cat(images), at::cat(draws));
}

}  // namespace

Draws Draws::of(const Batch& batch, double max_shift) {
  Draws draws{.colours = at::empty({kImageSets, std::ssize(batch.keys), 3})};
  const double reach = max_shift * static_cast<double>(batch.views.pixels.size(1));
  auto colours = draws.colours.accessor<float, 3>();
  for (int64_t row = 0; const auto key : batch.keys) {
    Random shift(Purpose::kShift, {key});
    draws.shifts.push_back({.right = std::lround(shift.uniform(-reach, reach)),
                            .down = std::lround(shift.uniform(-reach, reach))});
    Random colour(Purpose::kColour, {key});
    for (int64_t draw = 0; draw < kImageSets * 3; ++draw)
      colours[draw / 3][row][draw % 3] = static_cast<float>(colour.uniform());
    ++row;
  }
  draws.colours = upload(draws.colours, batch.views.pixels.device());
  return draws;
}

Composite Objective::composite(const SourceImages& source, const Tensor& mask, const Draws& draws) const {
  return {.layers = move_objects(source, mask, draws.shifts, inpainter, options.method),
          .colours = draws.colours};
}

AdversarialLoss Objective::discriminator_loss(const Composite& composite) const {
  const auto sets = options.method.sets();
  auto features = without_gradients(
      [&] { return discriminator.project(augmented_sets(sets, composite, options.method)); });
  const auto logits = discriminator.logits(std::move(features), std::ssize(sets), batch_norm_ranks);
  const auto fakes = std::ssize(options.method.fake);
  return {logits, hinge_loss(logits.slice(0, 0, fakes), logits.slice(0, fakes))};
}

Objective::SegmenterLoss Objective::segmenter_loss(const Composite& composite, int64_t step) const {
  const auto composed = augmented_sets(std::array{ImageSet::kComposed}, composite, options.method);
  const auto logits = discriminator.logits(discriminator.project(composed), 1, batch_norm_ranks);
  const auto adversarial = adversarial_loss(logits);
  // As in the authors' program, L_min and L_bin act on m_delta; the paper writes m.
  const auto regularisers = mask_losses(composite.layers.shifted_mask, inpainter.tile(), step, options.loss);
  return {{logits, adversarial}, regularisers.add(adversarial, options.loss.adversarial_weight)};
}

}  // namespace moveseg
