#include "models/resize.h"

#include <ATen/ATen.h>

namespace moveseg {
namespace {

// [to, from]: the bilinear interpolation matrix along one axis.
at::Tensor weights(const at::Tensor& maps, int64_t from, int64_t to, bool align_corners) {
  const auto options = maps.options().dtype(at::kFloat);
  const auto last = static_cast<double>(from - 1);
  const double stride = static_cast<double>(from) / static_cast<double>(to);
  const auto places = align_corners ? at::linspace(0, last, to, options)
                                    : ((at::arange(to, options) + 0.5) * stride - 0.5).clamp(0, last);
  return (1 - (places.unsqueeze(1) - at::arange(from, options)).abs()).clamp_min(0).to(maps.scalar_type());
}

}  // namespace

at::Tensor resize_bilinear(const at::Tensor& maps, int64_t height, int64_t width, bool align_corners) {
  if (!at::globalContext().deterministicAlgorithms())
    return at::upsample_bilinear2d(maps, {height, width}, align_corners);
  return at::matmul(weights(maps, maps.size(2), height, align_corners),
                    at::matmul(maps, weights(maps, maps.size(3), width, align_corners).t()));
}

at::Tensor resize_bilinear_adjoint(const at::Tensor& maps, int64_t height, int64_t width) {
  return at::matmul(weights(maps, height, maps.size(2), false).t(),
                    at::matmul(maps, weights(maps, width, maps.size(3), false)));
}

at::Tensor resize_bicubic(const at::Tensor& maps, int64_t height, int64_t width, double offset,
                          bool antialias) {
  const auto resize = [&](const at::Tensor& input, int64_t rows, int64_t columns) {
    const auto scale = [&](int64_t to, int64_t axis) {
      const double factor = (static_cast<double>(to) + offset) / static_cast<double>(input.size(axis));
      return offset > 0 ? std::optional(factor) : std::nullopt;
    };
    return antialias
               ? at::_upsample_bicubic2d_aa(input, {rows, columns}, false, scale(rows, 2), scale(columns, 3))
               : at::upsample_bicubic2d(input, {rows, columns}, false, scale(rows, 2), scale(columns, 3));
  };
  if (!maps.requires_grad() || offset > 0) return resize(maps, height, width);
  const auto matrix = [&](int64_t from, int64_t to) {
    return resize(at::eye(from, maps.options().requires_grad(false)).view({1, 1, from, from}), to,
                  from)[0][0];
  };
  return at::matmul(matrix(maps.size(2), height), at::matmul(maps, matrix(maps.size(3), width).t()));
}

}  // namespace moveseg
