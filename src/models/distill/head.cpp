#include "models/distill/head.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

#include "io/error.h"
#include "models/distill/border_prior.h"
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
  schema
      .add("distill.border_prior", border_prior,
           "Tell the head how much of what resembles each token lies on the image's border")
      .architectural();
  schema
      .add("distill.pixel_width", pixel_width,
           "The channels of a last stage of the head that sees the pixels; 0 for none")
      .between(0, 1024)
      .architectural();
}

DistilledHead::DistilledHead(const Shape& shape, const NetworkSetup& setup)
    : dtype_(setup.placement.dtype),
      block_width_(setup.frozen_encoder->block_width()),
      parameters_(setup.seed, setup.placement.device) {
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
  if (shape.border_prior) border_prior_ = parameters_.add_linear("border_prior", kBorderPriorWidth, width);
  if (shape.pixel_width > 0) pixel_decoder_.emplace(parameters_, kDecoderWidth, shape.pixel_width);
}

std::vector<Tensor> DistilledHead::logits(const NetworkInput& input) const {
  const int64_t width = output_.weight.size(1);
  const auto projected = apply_linear(input.tokens, input_, dtype_).to(at::kFloat);
  auto features = projected.slice(3, 0, width);
  if (border_prior_) {
    features = features +
               apply_linear(border_prior(last_block(input.tokens, block_width_)), *border_prior_, at::kFloat);
  }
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
  std::vector stages = {coarse, enlarged(4) + (kLogitGain * correction)};
  if (pixel_decoder_) stages.push_back((*pixel_decoder_)(stages.back(), hidden, input.images, dtype_));
  return stages;
}

Tensor DistilledHead::predict(const NetworkInput& input) const {
  return resize_bilinear(logits(input).back().sigmoid(), input.images.size(2), input.images.size(3));
}

onnx::Value DistilledHead::predict(const onnx::Tokens& tokens, const onnx::Value& image) const {
  const int64_t width = output_.weight.size(1);
  const auto& grid = tokens.grid;
  const auto projected = linear(tokens.values, input_);
  auto features = slice(projected, 2, 0, width);
  if (border_prior_)
    features = features + linear(border_prior(last_block(tokens, block_width_)), *border_prior_);
  for (const auto& conv : convs_) features = conv(features, grid);
  for (const auto& block : attention_) features = block(features);
  const auto outputs = linear(layer_norm(features, {}, width), output_);

  const auto coarse = as_maps(slice(outputs, 2, 0, 1), grid) * kLogitGain;
  const auto details = pixel_shuffle(as_maps(slice(projected, 2, width) + slice(outputs, 2, 1), grid));
  const auto guided = onnx::concat({details, onnx::op("Tanh", {resize(coarse, grid * 2)})}, 1);
  const auto hidden = gelu(conv(guided, decoder_hidden_));
  const auto fine = resize(coarse, grid * 4) + (pixel_shuffle(conv(hidden, decoder_output_)) * kLogitGain);
  return resize(onnx::op("Sigmoid", {pixel_decoder_ ? (*pixel_decoder_)(fine, hidden, image) : fine}),
                sides_of(image));
}

}  // namespace moveseg
