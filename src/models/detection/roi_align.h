// RoIAlign (He et al. 2017) as two matrix products, so that it runs on any device and its gradient repeats.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// A map [C, H, W] whose cells are `stride` pixels wide, and at least one box, to [boxes, C, side, side].
// The aligned kind, with as many samples in a bin as it spans cells. The gradient reaches the map.
at::Tensor roi_align(const at::Tensor& map, const at::Tensor& boxes, double stride, int64_t side);

}  // namespace moveseg
