// RoIAlign (He et al. 2017) as two matrix products, which run on any device with a deterministic gradient.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// A map [C, H, W] whose cells are `stride` pixels wide, and at least one box on the host, to [boxes, C, side,
// side]. As torchvision's with aligned=True and an adaptive sampling ratio. The gradient reaches the map.
at::Tensor roi_align(const at::Tensor& map, const at::Tensor& boxes, double stride, int64_t side);

}  // namespace moveseg
