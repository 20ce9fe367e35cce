#include "models/onnx/layers.h"

#include <ATen/ATen.h>

namespace moveseg::onnx {

Value layer_norm(const Value& x, const WeightAndBias& affine, int64_t width, float epsilon) {
  const auto [weight, bias] =
      affine.weight.defined() ? affine : WeightAndBias{at::ones({width}), at::zeros({width})};
  return op("LayerNormalization", {x, weight, bias}, {{"epsilon", epsilon}});
}

}  // namespace moveseg::onnx
