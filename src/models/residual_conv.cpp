#include "models/residual_conv.h"

#include <ATen/ATen.h>

namespace moveseg {

ResidualConv::ResidualConv(Parameters& parameters, const std::string& name, int64_t width, int64_t dilation)
    : norm_(parameters.add_layer_norm(name + ".norm", width)),
      conv_(parameters.add_conv(name + ".conv", width, width, 3, Role::kTrained)),
      dilation_(dilation) {}

Tensor ResidualConv::operator()(const Tensor& features, c10::ScalarType dtype) const {
  const auto hidden = at::gelu(at::layer_norm(features, {features.size(3)}, norm_.weight, norm_.bias));
  return features +
         convolve(hidden.permute({0, 3, 1, 2}), conv_, dtype, 1, dilation_, dilation_).permute({0, 2, 3, 1});
}

onnx::Value ResidualConv::operator()(const onnx::Value& features, const onnx::Value& grid) const {
  const auto hidden = gelu(layer_norm(features, norm_, norm_.weight.size(0)));
  return features + as_tokens(conv(as_maps(hidden, grid), conv_, dilation_));
}

}  // namespace moveseg
