#include "models/head.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include "io/error.h"
#include "models/bilinear.h"
#include "models/likeness.h"

namespace moveseg {
namespace {

constexpr double kSlope = 0.01;

// Doubling by nearest neighbour and then a 3x3 kernel is this 4x4 kernel, transposed with stride 2:
// 4 taps for each output in place of 9, and no enlarged map.
Tensor fuse_upsampling(const Tensor& kernel) {
  const auto flipped = kernel.flip({2, 3}).transpose(0, 1);
  const auto wide = at::constant_pad_nd(flipped, {0, 1}) + at::constant_pad_nd(flipped, {1, 0});
  return at::constant_pad_nd(wide, {0, 0, 0, 1}) + at::constant_pad_nd(wide, {0, 0, 1, 0});
}

Conv fold_statistics(const Conv& conv, const BatchNorm& norm) {
  const auto gain = norm.weight * at::rsqrt(norm.running_var + kBatchNormEpsilon);
  return {.weight = conv.weight * gain.view({-1, 1, 1, 1}),
          .bias = (conv.bias - norm.running_mean) * gain + norm.bias};
}

}  // namespace

void HeadOptions::declare(Schema& schema) {
  schema.add("head.norm", norm, "Train a scale and bias for the encoder's normed tokens");
  schema.add("head.projection", projection, "Start with a 1x1 convolution to this width; 0 for none")
      .between(0, 8192);
  schema.add("head.widths", widths, "The width of each block of 3x3 convolutions").between(1, 8192);
  schema.add("head.upsamplings", upsamplings, "How many of the first blocks double the resolution")
      .between(0, 5);
  schema.add("head.depth", depth, "Convolutions in each block").between(1, 8);
  schema
      .add(
          "head.context", context,
          "The first block also sees its input averaged this many times among like patches; 0 for not at all")
      .between(0, 32);
}

Head::Head(const HeadOptions& options, int64_t token_width, Placement placement, uint64_t seed)
    : dtype_(placement.dtype),
      context_rounds_(options.context),
      layers_before_context_(options.projection > 0 ? 1 : 0),
      parameters_(seed, placement.device) {
  if (options.norm) {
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
  if (options.projection > 0) add_layer("projection", options.projection, 1, false);
  if (options.context > 0) width *= 2;
  for (int block = 0; const int out : options.widths) {
    for (int layer = 0; layer < options.depth; ++layer) {
      add_layer(fmt::format("blocks.{}.{}", block, layer), out, 3, layer == 0 && block < options.upsamplings);
    }
    ++block;
  }
  output_ = parameters_.add_conv("output", width, 1, 1, Role::kTrained);
}

Tensor Head::predict(const Tensor& tokens, cv::Size size) const {
  const at::NoGradGuard no_grad;
  auto maps = with_context(enter(tokens), tokens, 0);
  for (size_t done = 0; const auto& layer : layers_) {
    maps = apply(maps, fold_statistics(layer.conv, layer.norm), layer.upsamples);
    maps = with_context(at::leaky_relu_(maps, kSlope), tokens, ++done);
  }
  return leave(maps, size);
}

Tensor Head::train(const Tensor& tokens, cv::Size size, Communicator* ranks, const Tensor& dropout) const {
  auto maps = with_context(enter(dropout.defined() ? tokens * dropout : tokens), tokens, 0);
  for (size_t done = 0; const auto& layer : layers_) {
    maps = normalize_batches({apply(maps, layer.conv, layer.upsamples)}, {layer.norm}, ranks).front();
    maps = with_context(at::leaky_relu_(maps, kSlope), tokens, ++done);
  }
  return leave(maps, size);
}

void Head::start_from(const Head& other, const std::string& origin) const {
  auto tensors = other.parameters().all();
  if (context_rounds_ > 0 && other.context_rounds_ == 0) {
    auto& reader = tensors.at(other.layers_.size() > other.layers_before_context_ ? "blocks.0.0.conv.weight"
                                                                                  : "output.weight");
    reader = at::cat({reader, at::zeros_like(reader)}, 1);
  }
  load_tensors(parameters_.all(), tensors, origin);
}

Tensor Head::with_context(const Tensor& maps, const Tensor& tokens, size_t layers_done) const {
  if (context_rounds_ == 0 || layers_done != layers_before_context_) return maps;
  return at::cat({maps, average_alike(maps, tokens, context_rounds_)}, 1)
      .contiguous(at::MemoryFormat::ChannelsLast);
}

Tensor Head::enter(const Tensor& tokens) const {
  return (scale_.defined() ? at::addcmul(bias_, tokens, scale_) : tokens).contiguous().permute({0, 3, 1, 2});
}

Tensor Head::apply(const Tensor& maps, const Conv& conv, bool upsamples) const {
  if (!upsamples) return convolve(maps, conv, dtype_, 1, conv.weight.size(2) / 2);
  return at::conv_transpose2d(maps.to(dtype_), fuse_upsampling(conv.weight).to(dtype_), conv.bias.to(dtype_),
                              2, 1);
}

Tensor Head::leave(const Tensor& maps, cv::Size size) const {
  auto logits = convolve(maps, output_, dtype_).to(at::kFloat);
  if (logits.size(2) != size.height || logits.size(3) != size.width) {
    logits = enlarge(logits, size.height, size.width, false);
  }
  return at::sigmoid(logits);
}

}  // namespace moveseg
