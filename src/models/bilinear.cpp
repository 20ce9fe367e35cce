#include "models/bilinear.h"

#include <ATen/ATen.h>

namespace moveseg {
namespace {

// [to, from]: how much of each input goes to each output, along one axis.
at::Tensor weights(const at::Tensor& maps, int64_t from, int64_t to, bool align_corners) {
  const auto options = maps.options().dtype(at::kFloat);
  const auto last = static_cast<double>(from - 1);
  const double stride = static_cast<double>(from) / static_cast<double>(to);
  const auto places = align_corners ? at::linspace(0, last, to, options)
                                    : ((at::arange(to, options) + 0.5) * stride - 0.5).clamp(0, last);
  return (1 - (places.unsqueeze(1) - at::arange(from, options)).abs()).clamp_min(0).to(maps.scalar_type());
}

}  // namespace

at::Tensor enlarge(const at::Tensor& maps, int64_t height, int64_t width, bool align_corners) {
  if (!at::globalContext().deterministicAlgorithms())
    return at::upsample_bilinear2d(maps, {height, width}, align_corners);
  // CUDA's kernel adds up its gradient in any order, and libtorch has no other for C++.
  return at::matmul(weights(maps, maps.size(2), height, align_corners),
                    at::matmul(maps, weights(maps, maps.size(3), width, align_corners).t()));
}

at::Tensor enlarge_transposed(const at::Tensor& maps, int64_t height, int64_t width) {
  return at::matmul(weights(maps, height, maps.size(2), false).t(),
                    at::matmul(maps, weights(maps, width, maps.size(3), false)));
}

}  // namespace moveseg
