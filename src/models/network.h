// The common interface of the networks that a model file can hold.
//
// Each has `struct Shape` with `declare(Schema&)`, a constructor (const Shape&, const NetworkSetup&),
// `parameters()`, and `predict(const NetworkInput&)`, which gives masks [N, 1, H, W] or Detections. One that
// also has `predict(const onnx::Tokens&, const onnx::Value& image)` can be exported.
#pragma once

#include <opencv2/core.hpp>

#include "models/vit/encoder.h"

namespace moveseg {

struct NetworkSetup {
  const Encoder* frozen_encoder = nullptr;  // Null for a network that starts from pixels.
  NamedTensors pretrained;                  // Such a network's backbone.
  Placement placement;
  uint64_t seed = 0;
};

struct NetworkInput {
  Tensor images;  // [N, 3, H, W], normalised
  Tensor tokens;  // Encoder::tokens(images), where there is an encoder
  cv::Size size;  // The part of H x W that is not padding.
};

// Of maps [N, C, H, W].
inline cv::Size size_of(const Tensor& maps) {
  return {static_cast<int>(maps.size(3)), static_cast<int>(maps.size(2))};
}

// The objects of one image, the highest score first.
struct Detections {
  Tensor boxes;  // [count, 4], as in box_ops.h
  Tensor scores;
  Tensor masks;  // In place of boxes: [count, h, w] in [0, 1], each spanning the padded input.
};

}  // namespace moveseg
