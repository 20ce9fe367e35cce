#include "method/diff_augment.h"

#include <ATen/ATen.h>

#include "data/pixels.h"

namespace moveseg {

at::Tensor diff_augment(const at::Tensor& images, const at::Tensor& draws) {
  const auto draw = [&](int64_t index) { return draws.select(1, index).view({-1, 1, 1, 1}); };
  const auto scale_around = [](const at::Tensor& values, const at::Tensor& centre, const at::Tensor& factor) {
    return at::addcmul(centre, values - centre, factor);
  };
  const auto bright = at::add(draw(0) - 1.5, denormalize(images), 2);
  const auto saturated = scale_around(bright, bright.mean(1, true), 2 * draw(1));
  return scale_around(saturated, saturated.mean({1, 2, 3}, true), draw(2) + 0.5);
}

}  // namespace moveseg
