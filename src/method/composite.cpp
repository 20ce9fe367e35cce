#include "method/composite.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "io/error.h"

namespace moveseg {
namespace {

Tensor soft_union(const Tensor& a, const Tensor& b) {
  return a + b - a * b;
}

}  // namespace

void MethodOptions::declare(Schema& schema) {
  schema
      .add("method.max_shift", max_shift,
           "The largest shift along each axis, as a fraction of the side: the paper's Delta")
      .between(0, 0.5);
  schema.add("method.real_pixels", real_pixels,
             "Compose from the image's own pixels, not autoencoded ones, as the paper does with the "
             "MSE-trained MAE");
  schema.add("method.hard_hole", hard_hole,
             "Threshold the hole, so that no gradient passes through the inpainter: the paper's "
             "non-differentiable ablation");
  schema
      .add(
          "method.fake", fake,
          "The fake sets: the shifted object on the inpainted background (composed) or on the image (pasted)")
      .one_of({"composed", "pasted"});
  schema
      .add("method.real", real,
           "The real sets: the autoencoded image, the composite without a shift, or the photo itself")
      .one_of({"autoencoded", "unshifted", "photo"});
}

void MethodOptions::check() const {
  if (std::ranges::count(fake, ImageSet::kComposed) == 0)
    throw UsageError("method.fake must include composed.");
  if (real.empty()) throw UsageError("method.real needs at least one set.");
  if (const auto all = sets(); std::ranges::adjacent_find(all) != all.end())
    throw UsageError("method.fake or method.real names a set twice.");
}

std::vector<ImageSet> MethodOptions::sets() const {
  auto all = fake;
  all.insert(all.end(), real.begin(), real.end());
  std::ranges::sort(all);
  return all;
}

Tensor shift(const Tensor& maps, std::span<const Shift> shifts) {
  auto moved = maps.unbind();
  for (size_t i = 0; i < moved.size(); ++i) {
    const auto [right, down] = shifts[i];
    moved[i] = at::constant_pad_nd(moved[i], {right, -right, down, -down});
  }
  return at::stack(moved);
}

Layers move_objects(const SourceImages& source, const Tensor& mask, std::span<const Shift> shifts,
                    const Inpainter& inpainter, const MethodOptions& options) {
  Layers layers{.source = source, .mask = mask, .shifted_mask = shift(mask, shifts)};
  layers.hole = at::max_pool2d(soft_union(mask, layers.shifted_mask), inpainter.tile());  // Equation 4
  if (options.hard_hole) layers.hole = (layers.hole > 0.5).to(at::kFloat);
  layers.background = inpainter.fill(source, layers.hole);
  layers.shifted_foreground = shift(source.images, shifts);
  if (options.real_pixels) {
    const auto hole = at::upsample_nearest2d(layers.hole, {mask.size(2), mask.size(3)});
    layers.background = at::lerp(source.images, layers.background, hole);
  } else {
    // Shifting first keeps the inpainter's patch grid in one place in foreground and background.
    layers.shifted_foreground = inpainter.autoencode(layers.shifted_foreground);
  }
  return layers;
}

Tensor compose(ImageSet set, const Layers& layers, const MethodOptions& options) {
  const auto& source = layers.source;
  const auto& intact = options.real_pixels ? source.images : source.autoencoded;
  switch (set) {
    case ImageSet::kComposed:
      return at::lerp(layers.background, layers.shifted_foreground, layers.shifted_mask);  // Equation 3
    case ImageSet::kPasted:
      return at::lerp(intact, layers.shifted_foreground, layers.shifted_mask);
    case ImageSet::kUnshifted:
      return at::lerp(layers.background, intact, layers.mask);
    case ImageSet::kAutoencoded:
      return intact;
    case ImageSet::kPhoto:
      break;
  }
  return source.images;
}

}  // namespace moveseg
