#include "models/move/head.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <numbers>

#include "models/affinity.h"
#include "models/resize.h"

namespace moveseg {
namespace {

constexpr double kSlope = 0.01;  // LeakyReLU's.

// Nearest-neighbour 2x upsampling followed by a 3x3 convolution equals a transposed convolution of stride 2
// with the 4x4 kernel returned here. That takes 4 taps for each output in place of 9.
Tensor fuse_upsampling(const Tensor& kernel) {
  // Each new tap is the sum of two by two old ones.
  return at::avg_pool2d(kernel.flip({2, 3}), 2, 1, 1, false, true, /*divisor_override=*/1).transpose(0, 1);
}

WeightAndBias fold_batch_norm(const WeightAndBias& conv, const BatchNorm& norm) {
  const auto gain = norm.weight * at::rsqrt(norm.running_var + kBatchNormEpsilon);
  return {.weight = conv.weight * gain.view({-1, 1, 1, 1}),
          .bias = (conv.bias - norm.running_mean) * gain + norm.bias};
}

}  // namespace

void HeadShape::declare(Schema& schema) {
  const auto add = [&](const char* key, auto& variable, const char* help) -> Option& {
    return schema.add(key, variable, help).architectural();
  };
  add("head.norm", norm, "Train the affine part of the LayerNorm on the encoder's tokens");
  add("head.projection", projection, "Start with a 1x1 convolution to this width; 0 for none")
      .between(0, 8192);
  add("head.widths", widths, "The channels of each block of 3x3 convolution, BatchNorm and LeakyReLU")
      .between(1, 8192);
  add("head.upsamplings", upsamplings, "How many of the first blocks double the resolution").between(0, 5);
  add("head.depth", depth, "Convolutions in each block").between(1, 8);
  add("head.context", context,
      "The first block also sees its input after this many rounds of propagation by token affinity; 0 for "
      "none")
      .between(0, 32);
}

Head::Head(const HeadShape& shape, int64_t token_width, Placement placement, uint64_t seed)
    : dtype_(placement.dtype),
      context_rounds_(shape.context),
      layers_before_context_(shape.projection > 0 ? 1 : 0),
      parameters_(seed, placement.device) {
  if (shape.norm) {
    scale_ = parameters_.add("norm.weight", at::ones({token_width}), Role::kTrained);
    bias_ = parameters_.add("norm.bias", at::zeros({token_width}), Role::kTrained);
  }
  auto width = token_width;
  const auto add_layer = [&](const std::string& name, int64_t out, int64_t kernel, bool upsamples) {
    layers_.push_back({.conv = parameters_.add_conv(name + ".conv", width, out, kernel, Role::kTrained),
                       .norm = parameters_.add_batch_norm(name + ".norm", out, true),
                       .upsamples = upsamples});
    width = out;
  };
  if (shape.projection > 0) add_layer("projection", shape.projection, 1, false);
  if (shape.context > 0) width *= 2;
  for (int block = 0; const int out : shape.widths) {
    for (int layer = 0; layer < shape.depth; ++layer) {
      add_layer(fmt::format("blocks.{}.{}", block, layer), out, 3, layer == 0 && block < shape.upsamplings);
    }
    ++block;
  }
  output_ = parameters_.add_conv("output", width, 1, 1, Role::kTrained);
}

Tensor Head::predict(const Tensor& tokens, cv::Size size) const {
  const at::NoGradGuard no_grad;
  auto maps = with_context(affine_input(tokens), tokens, 0);
  for (size_t done = 0; const auto& layer : layers_) {
    maps = apply(maps, fold_batch_norm(layer.conv, layer.norm), layer.upsamples);
    maps = with_context(at::leaky_relu_(maps, kSlope), tokens, ++done);
  }
  return mask_output(maps, size);
}

onnx::Value Head::predict(const onnx::Tokens& tokens, const onnx::Value& image) const {
  auto maps = as_maps(scale_.defined() ? (tokens.values * scale_) + bias_ : tokens.values, tokens.grid);
  for (size_t done = 0;; ++done) {
    if (context_rounds_ > 0 && done == layers_before_context_)
      maps = onnx::concat({maps, onnx::TokenAffinity(tokens).propagate(maps, context_rounds_)}, 1);
    if (done == layers_.size()) return onnx::op("Sigmoid", {resize(conv(maps, output_), sides_of(image))});
    const auto& layer = layers_[done];
    if (layer.upsamples) maps = resize(maps, sides_of(maps) * 2, "nearest");
    maps = onnx::op("LeakyRelu", {conv(maps, fold_batch_norm(layer.conv, layer.norm))},
                    {{"alpha", static_cast<float>(kSlope)}});
  }
}

Tensor Head::train(const Tensor& tokens, const Tensor& dropped, cv::Size size, Communicator* ranks) const {
  auto maps = with_context(affine_input(dropped), tokens, 0);
  for (size_t done = 0; const auto& layer : layers_) {
    // BatchNorm subtracts the bias again, so its gradient is zero, and not worth a pass over the maps.
    maps = apply(maps, {layer.conv.weight, layer.conv.bias.detach()}, layer.upsamples);
    maps = with_context(activated_batch_norm(maps, layer.norm, kSlope, ranks), tokens, ++done);
  }
  return mask_output(maps, size);
}

void Head::set_prior(double area) const {
  const at::NoGradGuard no_grad;
  const double mean_activation =
      (1 - kSlope) / std::sqrt(2 * std::numbers::pi);  // LeakyReLU after BatchNorm.
  output_.bias.copy_(std::log(area / (1 - area)) - mean_activation * output_.weight.sum());
}

void Head::start_from(const Head& other, const std::string& origin) const {
  auto tensors = other.parameters().all();
  if (context_rounds_ > 0 && other.context_rounds_ == 0) {
    auto& first_weight = tensors.at(
        other.layers_.size() > other.layers_before_context_ ? "blocks.0.0.conv.weight" : "output.weight");
    first_weight = at::cat({first_weight, at::zeros_like(first_weight)}, 1);
  }
  load_tensors(parameters_.all(), tensors, origin);
}

Tensor Head::with_context(const Tensor& maps, const Tensor& tokens, size_t layers_done) const {
  if (context_rounds_ == 0 || layers_done != layers_before_context_) return maps;
  return at::cat({maps, TokenAffinity(tokens).propagate(maps, context_rounds_)}, 1)
      .contiguous(at::MemoryFormat::ChannelsLast);
}

Tensor Head::affine_input(const Tensor& tokens) const {
  return (scale_.defined() ? at::addcmul(bias_, tokens, scale_) : tokens).contiguous().permute({0, 3, 1, 2});
}

Tensor Head::apply(const Tensor& maps, const WeightAndBias& conv, bool upsamples) const {
  if (!upsamples) return convolve(maps, conv, dtype_, 1, conv.weight.size(2) / 2);
  return at::conv_transpose2d(maps.to(dtype_), fuse_upsampling(conv.weight).to(dtype_), conv.bias.to(dtype_),
                              2, 1);
}

Tensor Head::mask_output(const Tensor& maps, cv::Size size) const {
  auto logits = convolve(maps, output_, dtype_).to(at::kFloat);
  if (logits.size(2) != size.height || logits.size(3) != size.width) {
    logits = resize_bilinear(logits, size.height, size.width);
  }
  return at::sigmoid(logits);
}

}  // namespace moveseg
