#include "models/vit/transformer.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

namespace moveseg {
namespace {

Tensor optional_tensor(const NamedTensors& tensors, const std::string& name) {
  return tensors.contains(name) ? tensors.at(name) : Tensor();
}

}  // namespace

int64_t take_linear(WeightReader& reader, const std::string& name, int64_t inputs, int64_t outputs) {
  return reader.take(name + ".bias", {reader.take(name + ".weight", {outputs, inputs}).size(0)}).size(0);
}

void take_layer_norm(WeightReader& reader, const std::string& name, int64_t width) {
  reader.take(name + ".weight", {width});
  reader.take(name + ".bias", {width});
}

void take_block(WeightReader& reader, const std::string& name, int64_t width, int64_t head_width) {
  if (width % head_width != 0)
    reader.refuse(fmt::format("its width, {}, is not a multiple of a head's {}", width, head_width));
  take_layer_norm(reader, name + ".norm1", width);
  take_linear(reader, name + ".attn.qkv", width, 3 * width);
  take_linear(reader, name + ".attn.proj", width, width);
  take_layer_norm(reader, name + ".norm2", width);
  take_linear(reader, name + ".mlp.fc2", take_linear(reader, name + ".mlp.fc1", width, kAnySide), width);
  if (!reader.has("blocks.0.ls1.gamma")) return;
  reader.take(name + ".ls1.gamma", {width});
  reader.take(name + ".ls2.gamma", {width});
}

LayerNorm::LayerNorm(const NamedTensors& tensors, const std::string& name, Placement placement) {
  if (!tensors.contains(name + ".weight")) return;
  weight_ = placed(tensors.at(name + ".weight"), placement.device);
  bias_ = placed(tensors.at(name + ".bias"), placement.device);
}

Tensor LayerNorm::operator()(const Tensor& input) const {
  return at::layer_norm(input, {input.size(-1)}, weight_, bias_, kEpsilon);
}

TransformerBlock::TransformerBlock(const NamedTensors& tensors, const std::string& name, int64_t head_width,
                                   Placement placement)
    : head_width_(head_width),
      norm1_(tensors, name + ".norm1", placement),
      qkv_(tensors, name + ".attn.qkv", placement),
      projection_(tensors, name + ".attn.proj", placement, optional_tensor(tensors, name + ".ls1.gamma")),
      norm2_(tensors, name + ".norm2", placement),
      fc1_(tensors, name + ".mlp.fc1", placement),
      fc2_(tensors, name + ".mlp.fc2", placement, optional_tensor(tensors, name + ".ls2.gamma")) {}

Tensor TransformerBlock::attention(const Tensor& tokens) const {
  const auto qkv = qkv_(tokens).unflatten(2, {3, -1, head_width_}).permute({2, 0, 3, 1, 4}).unbind();
  return at::scaled_dot_product_attention(qkv[0], qkv[1], qkv[2]).transpose(1, 2).flatten(2);
}

Tensor TransformerBlock::operator()(const Tensor& tokens) const {
  const auto attended = projection_.added_to(tokens, attention(norm1_(tokens)));
  return fc2_.added_to(attended, fc1_.with_gelu(norm2_(attended)));
}

onnx::Value TransformerBlock::operator()(const onnx::Value& tokens) const {
  using onnx::op;
  const auto projection = projection_.weights();
  const int64_t width = projection.bias.size(0);
  const onnx::Ints by_head = {1, -1, 3, width / head_width_, head_width_};
  const auto qkv = permute(reshape(linear(norm1_(tokens, width), qkv_.weights()), by_head), {2, 0, 3, 1, 4});
  const auto part = [&](int index) { return op("Gather", {qkv, index}); };
  const auto weights =
      op("Softmax", {op("MatMul", {part(0) / std::sqrt(head_width_), permute(part(1), {0, 1, 3, 2})})});
  const auto heads =
      reshape(permute(op("MatMul", {weights, part(2)}), {0, 2, 1, 3}), onnx::Ints{1, -1, width});
  const auto attended = tokens + linear(heads, projection);
  return attended + linear(gelu(linear(norm2_(attended, width), fc1_.weights())), fc2_.weights());
}

std::vector<TransformerBlock> make_blocks(const NamedTensors& tensors, const std::string& stem,
                                          int64_t head_width, Placement placement) {
  std::vector<TransformerBlock> blocks;
  while (tensors.contains(fmt::format("{}.{}.norm1.weight", stem, blocks.size())))
    blocks.emplace_back(tensors, fmt::format("{}.{}", stem, blocks.size()), head_width, placement);
  return blocks;
}

}  // namespace moveseg
