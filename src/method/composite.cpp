#include "method/composite.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "data/views.h"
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
  // One gather for the whole batch, from maps with a border of zeros. The host lists each image's source rows
  // and columns.
  const int64_t height = maps.size(2);
  const int64_t width = maps.size(3);
  std::vector<int64_t> places;
  for (const auto [right, down] : shifts) {
    for (int64_t y = 1; y <= height; ++y)
      places.push_back(std::clamp<int64_t>(y - down, 0, height + 1) * (width + 2));
    for (int64_t x = 1; x <= width; ++x) places.push_back(std::clamp<int64_t>(x - right, 0, width + 1));
  }
  const auto sides = upload(at::tensor(places), maps.device()).view({-1, 1, height + width});
  const auto index = sides.slice(2, 0, height).unsqueeze(3) + sides.slice(2, height).unsqueeze(2);
  return at::constant_pad_nd(maps, {1, 1, 1, 1})
      .flatten(2)
      .gather(2, index.flatten(2).expand({-1, maps.size(1), -1}))
      .view(maps.sizes());
}

Layers move_objects(const SourceImages& source, const Tensor& mask, std::span<const Shift> shifts,
                    const Inpainter& inpainter, const MethodOptions& options) {
  Layers layers{.source = source, .mask = mask, .shifted_mask = shift(mask, shifts)};
  layers.hole = at::max_pool2d(soft_union(mask, layers.shifted_mask), inpainter.tile());  // Equation 4
  if (options.hard_hole) layers.hole = (layers.hole > 0.5).to(at::kFloat);
  layers.background = inpainter.fill(source, layers.hole);
  if (options.real_pixels) {
    const auto hole = at::upsample_nearest2d(layers.hole, {mask.size(2), mask.size(3)});
    layers.background = at::lerp(source.images, layers.background, hole);
  }
  // Shifting first keeps the inpainter's patch grid in one place in foreground and background.
  const auto shifted = shift(source.images, shifts);
  layers.shifted_foreground = options.real_pixels ? shifted : inpainter.autoencode(shifted);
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
