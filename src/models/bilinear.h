// Bilinear resizing whose gradient repeats bit for bit on every device.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// Maps [N, C, h, w] to [N, C, height, width].
at::Tensor enlarge(const at::Tensor& maps, int64_t height, int64_t width, bool align_corners);

// The transpose of enlarging from height x width, without aligned corners: the dot product of a small map
// with the result is that of the enlarged map with `maps`.
at::Tensor enlarge_transposed(const at::Tensor& maps, int64_t height, int64_t width);

}  // namespace moveseg
