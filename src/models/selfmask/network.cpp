#include "models/selfmask/network.h"

#include <ATen/ATen.h>

#include "io/error.h"
#include "models/resize.h"

namespace moveseg {
namespace {

Tensor apply_layer_norm(const Tensor& values, const WeightAndBias& norm) {
  return at::layer_norm(values.to(at::kFloat), {values.size(-1)}, norm.weight, norm.bias);
}

Tensor multi_head_attention(const Tensor& queries, const Tensor& keys, const Tensor& values, int64_t heads) {
  const auto split = [&](const Tensor& part) { return part.unflatten(2, {heads, -1}).transpose(1, 2); };
  return at::scaled_dot_product_attention(split(queries), split(keys), split(values))
      .transpose(1, 2)
      .flatten(2);
}

}  // namespace

void SelfMaskShape::declare(Schema& schema) {
  const auto add = [&](const char* key, auto& variable, const char* help) -> Option& {
    return schema.add(key, variable, help).architectural();
  };
  add("selfmask.tune_encoder", tune_encoder, "Fine-tune the whole encoder, which is then part of the model");
  add("selfmask.width", width, "Project the tokens to this width with a two-layer MLP; 0 for no projection")
      .between(0, 8192);
  add("selfmask.queries", queries, "The learned queries, each of which predicts a mask").between(1, 1024);
  add("selfmask.layers", layers, "The layers of the transformer decoder").between(1, 64);
  add("selfmask.heads", heads, "The attention heads of the transformer decoder").between(1, 128);
}

SelfMask::SelfMask(const Shape& shape, const NetworkSetup& setup)
    : dtype_(setup.placement.dtype), heads_(shape.heads), parameters_(setup.seed, setup.placement.device) {
  if (shape.tune_encoder) encoder_ = tuned_encoder(setup.pretrained, parameters_, setup.placement);
  const int64_t token_width = (encoder_ ? encoder_.get() : setup.frozen_encoder)->width();
  const int64_t width = shape.width > 0 ? shape.width : token_width;
  if (width % heads_ != 0)
    throw UsageError("selfmask.heads is {}, but must divide the decoder's width, {}.", heads_, width);
  if (shape.width > 0) projection_ = add_mlp("projection", {token_width, width, width});
  queries_ = parameters_.add_normal("queries", {shape.queries, width}, 1);
  for (int i = 0; i < shape.layers; ++i) {
    const auto name = fmt::format("layers.{}", i);
    layers_.push_back({.self = add_attention(name + ".own", width),
                       .cross = add_attention(name + ".cross", width),
                       .mlp = add_mlp(name + ".mlp", {width, 4 * width, width}),
                       .norm = parameters_.add_layer_norm(name + ".norm", width)});
  }
  norm_ = parameters_.add_layer_norm("norm", width);
  objectness_ = add_mlp("objectness", {width, width, width, 1});
}

SelfMask::Attention SelfMask::add_attention(const std::string& name, int64_t width) {
  return {.input = parameters_.add_linear(name + ".input", width, 3 * width),
          .output = parameters_.add_linear(name + ".output", width, width),
          .norm = parameters_.add_layer_norm(name + ".norm", width)};
}

std::vector<WeightAndBias> SelfMask::add_mlp(const std::string& name, const std::vector<int64_t>& widths) {
  std::vector<WeightAndBias> mlp;
  for (size_t i = 0; i + 1 < widths.size(); ++i)
    mlp.push_back(parameters_.add_linear(fmt::format("{}.{}", name, i), widths[i], widths[i + 1]));
  return mlp;
}

Tensor SelfMask::apply_mlp(const std::vector<WeightAndBias>& mlp, Tensor values) const {
  for (size_t i = 0; i < mlp.size(); ++i)
    values = apply_linear(i > 0 ? values.relu() : values, mlp[i], dtype_);
  return values.to(at::kFloat);
}

Tensor SelfMask::attend(const Attention& attention, const Tensor& state, const Tensor& keys,
                        const Tensor& values) const {
  const auto weights = attention.input.weight.chunk(3);
  const auto biases = attention.input.bias.chunk(3);
  const auto part = [&](const Tensor& input, size_t i) {
    return apply_linear(input, {weights[i], biases[i]}, dtype_);
  };
  const auto mixed = multi_head_attention(part(state + queries_, 0), part(keys, 1), part(values, 2), heads_);
  return apply_layer_norm(state + apply_linear(mixed, attention.output, dtype_), attention.norm);
}

Candidates SelfMask::candidates(const Tensor& tokens) const {
  const auto memory = apply_mlp(projection_, tokens.flatten(1, 2));
  auto state = at::zeros({tokens.size(0), queries_.size(0), queries_.size(1)}, memory.options());
  std::vector<Tensor> states;
  for (const auto& layer : layers_) {
    state = attend(layer.self, state, state + queries_, state);
    state = attend(layer.cross, state, memory, memory);
    state = apply_layer_norm(state + apply_mlp(layer.mlp, state), layer.norm);
    states.push_back(state);
  }
  const auto codes = apply_layer_norm(at::stack(states, 1), norm_);
  // Upsampling the logits equals upsampling the tokens first, as SelfMask does, for a quarter of the work.
  const auto logits =
      at::bmm(codes.flatten(1, 2), memory.transpose(1, 2)).unflatten(2, {tokens.size(1), tokens.size(2)});
  const auto masks = resize_bilinear(logits, 2 * tokens.size(1), 2 * tokens.size(2)).sigmoid();
  return {.masks = masks.unflatten(1, {codes.size(1), codes.size(2)}),
          .objectness = apply_mlp(objectness_, codes).squeeze(3).sigmoid()};
}

Tensor SelfMask::predict(const NetworkInput& input) const {
  const auto [masks, objectness] = candidates(input.tokens);
  const auto best = objectness.select(1, -1).argmax(1).view({-1, 1, 1, 1});
  const auto mask = masks.select(1, -1).gather(1, best.expand({-1, 1, masks.size(3), masks.size(4)}));
  return resize_bilinear(mask, input.images.size(2), input.images.size(3));
}

}  // namespace moveseg
