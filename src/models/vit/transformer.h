// The pre-norm transformer block of DINO, DINOv2 and both halves of MAE. Tensors have timm's names.
#pragma once

#include <string>
#include <vector>

#include "models/vit/linear.h"
#include "weights/reader.h"

namespace moveseg {

// Each of these checks the shapes of a layer's tensors in a file, and adds them to reader.taken().
int64_t take_linear(WeightReader& reader, const std::string& name, int64_t inputs, int64_t outputs);
void take_layer_norm(WeightReader& reader, const std::string& name, int64_t width);
void take_block(WeightReader& reader, const std::string& name, int64_t width, int64_t head_width);

// In float32. If `tensors` lacks NAME.weight, it has no affine part.
class LayerNorm {
 public:
  LayerNorm(const NamedTensors& tensors, const std::string& name, Placement placement);
  Tensor operator()(const Tensor& input) const;
  onnx::Value operator()(const onnx::Value& input, int64_t width) const {
    return layer_norm(input, {weight_, bias_}, width, kEpsilon);
  }

 private:
  static constexpr float kEpsilon = 1e-6F;

  Tensor weight_;
  Tensor bias_;
};

class TransformerBlock {
 public:
  TransformerBlock(const NamedTensors& tensors, const std::string& name, int64_t head_width,
                   Placement placement);
  // [N, tokens, width]. The residual stream stays in float32.
  Tensor operator()(const Tensor& tokens) const;
  onnx::Value operator()(const onnx::Value& tokens) const;

 private:
  Tensor attention(const Tensor& tokens) const;

  int64_t head_width_;
  LayerNorm norm1_;
  Linear qkv_;
  Linear projection_;
  LayerNorm norm2_;
  Linear fc1_;
  Linear fc2_;
};

// STEM.0, STEM.1, ..., as many as `tensors` has.
std::vector<TransformerBlock> make_blocks(const NamedTensors& tensors, const std::string& stem,
                                          int64_t head_width, Placement placement);

}  // namespace moveseg
