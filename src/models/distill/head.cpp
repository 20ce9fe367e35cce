#include "models/distill/head.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

#include "io/error.h"
#include "models/resize.h"

namespace moveseg {
namespace {

constexpr int64_t kDetailWidth = 15;  // At twice the tokens' resolution. The coarse mask is one more channel.
constexpr int64_t kDecoderWidth = 32;
constexpr int64_t kHeadWidth = 32;
constexpr double kLogitGain = 3;  // Lets the logits become confident within few steps.

void add_transformer_block(Parameters& parameters, const std::string& name, int64_t width) {
  parameters.add_layer_norm(name + ".norm1", width);
  parameters.add_linear(name + ".attn.qkv", width, 3 * width);
  parameters.add_linear(name + ".attn.proj", width, width);
  parameters.add_layer_norm(name + ".norm2", width);
  parameters.add_linear(name + ".mlp.fc1", width, 2 * width);
  parameters.add_linear(name + ".mlp.fc2", 2 * width, width);
}

}  // namespace

void DistilledShape::declare(Schema& schema) {
  schema.add("distill.width", width, "The channels of the distilled head; a multiple of 32")
      .between(32, 4096)
      .architectural();
}

DistilledHead::DistilledHead(const Shape& shape, const NetworkSetup& setup)
    : dtype_(setup.placement.dtype), parameters_(setup.seed, setup.placement.device) {
  const int64_t width = shape.width;
  if (width % kHeadWidth != 0)
    throw UsageError("distill.width is {}, but must be a multiple of {}.", width, kHeadWidth);
  input_ = parameters_.add_linear("input", setup.frozen_encoder->width(), width + (4 * kDetailWidth));
  for (const int64_t dilation : {1, 2})
    convs_.emplace_back(parameters_, fmt::format("convs.{}", convs_.size()), width, dilation);
  add_transformer_block(parameters_, "attention.0", width);
  attention_ = make_blocks(parameters_.trained(), "attention", kHeadWidth, setup.placement);
  output_ = parameters_.add_linear("output", width, 1 + (4 * kDetailWidth));
  decoder_hidden_ =
      parameters_.add_conv("decoder.hidden", kDetailWidth + 1, kDecoderWidth, 3, Role::kTrained);
  decoder_output_ = parameters_.add_conv("decoder.output", kDecoderWidth, 4, 3, Role::kTrained);
}

DistilledHead::Logits DistilledHead::logits(const Tensor& tokens) const {
  const int64_t width = output_.weight.size(1);
  const auto projected = apply_linear(tokens, input_, dtype_).to(at::kFloat);
  auto features = projected.slice(3, 0, width);
  for (const auto& conv : convs_) features = conv(features, dtype_);
  for (const auto& block : attention_) features = block(features.flatten(1, 2)).view(features.sizes());
  const auto outputs = apply_linear(at::layer_norm(features, {width}), output_, dtype_).to(at::kFloat);
  const auto coarse = kLogitGain * outputs.slice(3, 0, 1).permute({0, 3, 1, 2});
  const auto enlarged = [&](int64_t factor) {
    return resize_bilinear(coarse, factor * coarse.size(2), factor * coarse.size(3));
  };

  // Details are linear in the tokens, with a correction from their context.
  const auto details =
      at::pixel_shuffle((projected.slice(3, width) + outputs.slice(3, 1)).permute({0, 3, 1, 2}), 2);
  const auto guided = at::cat({details, enlarged(2).tanh()}, 1).contiguous(at::MemoryFormat::ChannelsLast);
  const auto hidden = at::gelu(convolve(guided, decoder_hidden_, dtype_, 1, 1));
  const auto correction = at::pixel_shuffle(convolve(hidden, decoder_output_, dtype_, 1, 1), 2);
  return {.coarse = coarse, .fine = enlarged(4) + (kLogitGain * correction)};
}

Tensor DistilledHead::predict(const NetworkInput& input) const {
  return resize_bilinear(logits(input.tokens).fine.sigmoid(), input.images.size(2), input.images.size(3));
}

onnx::Value DistilledHead::predict(const onnx::Tokens& tokens, const onnx::Value& sides) const {
  const int64_t width = output_.weight.size(1);
  const auto& grid = tokens.grid;
  const auto projected = linear(tokens.values, input_);
  auto features = slice(projected, 2, 0, width);
  for (const auto& conv : convs_) features = conv(features, grid);
  for (const auto& block : attention_) features = block(features);
  const auto outputs = linear(layer_norm(features, {}, width), output_);

  const auto coarse = as_maps(slice(outputs, 2, 0, 1), grid) * kLogitGain;
  const auto details = pixel_shuffle(as_maps(slice(projected, 2, width) + slice(outputs, 2, 1), grid));
  const auto guided = onnx::concat({details, onnx::op("Tanh", {resize(coarse, grid * 2)})}, 1);
  const auto correction = pixel_shuffle(conv(gelu(conv(guided, decoder_hidden_)), decoder_output_));
  return resize(onnx::op("Sigmoid", {resize(coarse, grid * 4) + (correction * kLogitGain)}), sides);
}

}  // namespace moveseg
