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
  return sets.size() == 1 ? diff_augment(images[0], draws[0]) : diff_augment(at::cat(images), at::cat(draws));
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

Composite Objective::composite(const SourceImages& source, const Tensor& mask, const Draws& draws,
                               const Tensor& foreground) const {
  Composite result{.layers = move_objects(source, mask, draws.shifts, inpainter, options.method, foreground),
                   .colours = draws.colours};
  if (mask.requires_grad())
    result.features =
        discriminator.project(augmented_sets(std::array{ImageSet::kComposed}, result, options.method));
  return result;
}

AdversarialLoss Objective::discriminator_loss(const Composite& composite) const {
  const auto sets = options.method.sets();
  Discriminator::Levels features;
  {
    const at::NoGradGuard no_grad;
    const auto& known = composite.features;
    features = discriminator.project(
        augmented_sets(std::span(sets).subspan(known.empty() ? 0 : 1), composite, options.method));
    for (size_t i = 0; i < known.size(); ++i) features[i] = at::cat({known[i], features[i]});
  }
  const auto logits = discriminator.logits(std::move(features), std::ssize(sets), batch_norm_ranks);
  const auto fakes = std::ssize(options.method.fake);
  return {logits, hinge_loss(logits.slice(0, 0, fakes), logits.slice(0, fakes))};
}

Objective::SegmenterLoss Objective::segmenter_loss(const Composite& composite, int64_t step) const {
  const auto logits = discriminator.logits(composite.features, 1, batch_norm_ranks);
  const auto adversarial = adversarial_loss(logits);
  // As in the authors' program, L_min and L_bin act on m_delta; the paper writes m.
  const auto regularisers = mask_losses(composite.layers.shifted_mask, inpainter.tile(), step, options.loss);
  return {{logits, adversarial}, regularisers.add(adversarial, options.loss.adversarial_weight)};
}

}  // namespace moveseg
