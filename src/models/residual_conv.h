// A pre-activation residual block on a grid of tokens: LayerNorm, GELU and a dilated 3x3 convolution.
#pragma once

#include <string>

#include "models/onnx/layers.h"

namespace moveseg {

class ResidualConv {
 public:
  ResidualConv(Parameters& parameters, const std::string& name, int64_t width, int64_t dilation);

  // [N, rows, columns, width], in float32. The convolution computes in `dtype`.
  Tensor operator()(const Tensor& features, c10::ScalarType dtype) const;
  onnx::Value operator()(const onnx::Value& features, const onnx::Value& grid) const;

 private:
  WeightAndBias norm_;
  WeightAndBias conv_;
  int64_t dilation_;
};

}  // namespace moveseg
