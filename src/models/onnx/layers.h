// Layers as ONNX graphs, for one image. Each network builds its graph from these, beside its forward pass.
#pragma once

#include <numbers>

#include "models/onnx/graph.h"
#include "models/parameters.h"

namespace moveseg::onnx {

struct Tokens {
  Value values;  // [1, rows x columns, C]
  Value grid;    // [rows, columns]
};

inline Value as_maps(const Value& tokens, const Value& grid) {
  return reshape(permute(tokens, {0, 2, 1}), concat({Ints{0, 0}, grid}));
}

inline Value as_tokens(const Value& maps) {
  return permute(reshape(maps, Ints{0, 0, -1}), {0, 2, 1});
}

inline Value resize(const Value& maps, const Value& sides, const char* mode = "linear") {
  return op("Resize", {maps, {}, {}, concat({slice(op("Shape", {maps}), 0, 0, 2), sides})}, {{"mode", mode}});
}

inline Value gelu(const Value& x) {
  return x * (op("Erf", {x / std::numbers::sqrt2}) + 1.0) * 0.5;
}

inline Value pixel_shuffle(const Value& maps) {
  return op("DepthToSpace", {maps}, {{"blocksize", 2}, {"mode", "CRD"}});
}

inline Value linear(const Value& x, const WeightAndBias& layer) {
  return op("MatMul", {x, layer.weight.t()}) + layer.bias;
}

// The mean of each patch of maps [1, C, H, W].
inline Value patch_means(const Value& maps, int64_t patch) {
  return op("AveragePool", {maps}, {{"kernel_shape", Ints(2, patch)}, {"strides", Ints(2, patch)}});
}

// Padded to keep the size.
inline Value conv(const Value& maps, const WeightAndBias& layer, int64_t dilation = 1) {
  return op("Conv", {maps, layer.weight, layer.bias},
            {{"pads", Ints(4, layer.weight.size(2) / 2 * dilation)}, {"dilations", Ints(2, dilation)}});
}

// The affine part may be undefined.
Value layer_norm(const Value& x, const WeightAndBias& affine, int64_t width, float epsilon = 1e-5F);

}  // namespace moveseg::onnx
