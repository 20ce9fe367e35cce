// Resizing of maps [N, C, h, w]. libtorch's CUDA kernels add up these gradients in any order, so where that
// matters the resize is two matrix products instead.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

at::Tensor resize_bilinear(const at::Tensor& maps, int64_t height, int64_t width, bool align_corners = false);

// The adjoint of resizing from height x width: <resize_bilinear(small), maps> = <small, adjoint(maps)>.
at::Tensor resize_bilinear_adjoint(const at::Tensor& maps, int64_t height, int64_t width);

// With an `offset`, the scale factor along an axis is (new side + offset) / old side.
at::Tensor resize_bicubic(const at::Tensor& maps, int64_t height, int64_t width, double offset,
                          bool antialias);

}  // namespace moveseg
