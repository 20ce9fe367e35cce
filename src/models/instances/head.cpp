#include "models/instances/head.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

#include "models/instances/selection.h"
#include "models/resize.h"

namespace moveseg {
namespace {

constexpr int64_t kEmbeddingWidth = 64;
constexpr int64_t kKernelWidth = 16;
constexpr int64_t kSeedOutputs = 5;  // Objectness, bias, falloff, and the offset to the centre.
constexpr int64_t kMaskStatistics = 5;
constexpr int64_t kIouWidth = 64;
constexpr int64_t kMostSeeds = 1000;

// The scalar weights and offsets are stored divided by these, so that they learn at the layers' rate.
constexpr double kWeightGain = 10;
constexpr double kOffsetGain = 4;
constexpr double kBiasGain = 3;
// Similarities count from about where two tokens of one object lie.
constexpr double kNeutralSimilarity = 0.7;

// [rows x columns, 2]
Tensor token_positions(int64_t rows, int64_t columns, const at::TensorOptions& options) {
  return at::stack(at::meshgrid({at::arange(rows, options), at::arange(columns, options)}, "ij"), 2)
      .flatten(0, 1);
}

}  // namespace

void InstanceShape::declare(Schema& schema) {
  schema.add("instances.width", width, "The channels of the instance head's convolutions")
      .between(1, 4096)
      .architectural();
}

Tensor at_seeds(const Tensor& values, const Tensor& seeds) {
  const auto firsts = at::arange(values.size(0), seeds.options()).unsqueeze(1) * values.size(1);
  return values.flatten(0, 1).index_select(0, (seeds + firsts).flatten()).unflatten(0, seeds.sizes());
}

InstanceHead::InstanceHead(const Shape& shape, const NetworkSetup& setup)
    : dtype_(setup.placement.dtype), parameters_(setup.seed, setup.placement.device) {
  const int64_t width = shape.width;
  const int64_t linear_parts = kEmbeddingWidth + (4 * kKernelWidth);
  input_ = parameters_.add_linear("input", setup.frozen_encoder->width(), width + linear_parts);
  for (const int64_t dilation : {1, 2, 4})
    blocks_.emplace_back(parameters_, fmt::format("blocks.{}", blocks_.size()), width, dilation);
  const int64_t outputs = kSeedOutputs + kKernelWidth + linear_parts;
  output_ = {parameters_.add_normal("output.weight", {outputs, width}, 0.007),
             parameters_.add("output.bias", at::zeros({outputs}), Role::kTrained)};
  term_weights_ = parameters_.add("term_weights", at::tensor({0.5F, 0.5F, 0.1F}), Role::kTrained);
  iou_hidden_ = parameters_.add_linear("iou.hidden", (2 * width) + kMaskStatistics, kIouWidth);
  iou_output_ = parameters_.add_linear("iou.output", kIouWidth, 1);
}

TokenMaps InstanceHead::token_maps(const Tensor& tokens) const {
  const int64_t width = output_.weight.size(1);
  const auto projected = apply_linear(tokens, input_, dtype_).to(at::kFloat);
  auto features = projected.slice(3, 0, width);
  for (const auto& block : blocks_) features = block(features, dtype_);
  features = at::layer_norm(features, {width});
  const auto outputs = apply_linear(features, output_, dtype_).to(at::kFloat);
  const auto own = outputs.flatten(1, 2);
  // Embeddings and details are linear in the tokens, with a correction from the convolutions.
  const auto linear = projected.slice(3, width) + outputs.slice(3, kSeedOutputs + kKernelWidth);
  const auto embeddings = linear.slice(3, 0, kEmbeddingWidth).flatten(1, 2);
  return {.rows = tokens.size(1),
          .columns = tokens.size(2),
          .tokens = tokens.flatten(1, 2),
          .features = features.flatten(1, 2),
          .objectness = own.select(2, 0),
          .embeddings = embeddings * (embeddings.square().sum(2, true) + 1e-12).rsqrt(),
          .centres = token_positions(tokens.size(1), tokens.size(2), own.options()) +
                     (kOffsetGain * own.slice(2, 3, 5)),
          .falloff = own.select(2, 2) - 1,
          .bias = (kBiasGain * own.select(2, 1)) + 2,
          .kernels = own.narrow(2, kSeedOutputs, kKernelWidth),
          .details = at::pixel_shuffle(linear.slice(3, kEmbeddingWidth).permute({0, 3, 1, 2}), 2).flatten(2)};
}

Tensor InstanceHead::coarse_logits(const TokenMaps& maps, const Tensor& seeds) const {
  const auto weights = (kWeightGain * term_weights_).unbind();
  const auto dot_products = [&](const Tensor& values) {
    return at::bmm(at_seeds(values, seeds), values.transpose(1, 2));
  };
  // After the encoder's LayerNorm, the mean product of two tokens' channels is their cosine.
  const auto similarity =
      (weights[0] * ((dot_products(maps.tokens) / maps.tokens.size(2)) - kNeutralSimilarity)) +
      (weights[1] * (dot_products(maps.embeddings) - kNeutralSimilarity));
  const auto squares = [&](int64_t axis) {
    const auto along = maps.centres.select(2, axis);
    return (at_seeds(along, seeds).unsqueeze(2) - along.unsqueeze(1)).square();
  };
  const auto distance = (squares(0) + squares(1) + 1e-2).sqrt();
  return similarity - (distance * at_seeds(maps.falloff, seeds).exp().unsqueeze(2)) +
         at_seeds(maps.bias, seeds).unsqueeze(2) +
         (weights[2] * at::log_sigmoid(maps.objectness).unsqueeze(1));
}

Tensor InstanceHead::fine_logits(const TokenMaps& maps, const Tensor& coarse, const Tensor& kernels) {
  const auto upsampled =
      resize_bilinear(coarse.unflatten(2, {maps.rows, maps.columns}), 2 * maps.rows, 2 * maps.columns);
  return upsampled + at::bmm(kernels, maps.details).view(upsampled.sizes());
}

Tensor InstanceHead::iou_logits(const TokenMaps& maps, const Tensor& seeds, const Tensor& coarse) const {
  const auto logits = coarse.detach();
  const auto masks = logits.sigmoid();
  const auto area = masks.sum(2, true) + 1e-3;
  const auto pooling = masks / area;
  const auto stability =
      (logits > 1).sum(2, true, at::kFloat) / ((logits > -1).sum(2, true, at::kFloat) + 1e-3);  // As in SAM.
  const auto inputs = at::cat(
      {at::bmm(pooling, maps.features), at_seeds(maps.features, seeds), area.log() / 3, stability,
       (pooling * masks).sum(2, true), at::bmm(pooling, maps.objectness.detach().sigmoid().unsqueeze(2)),
       masks.gather(2, seeds.unsqueeze(2))},
      2);
  return apply_linear(at::gelu(apply_linear(inputs, iou_hidden_, at::kFloat)), iou_output_, at::kFloat)
      .squeeze(2);
}

Detections InstanceHead::predict(const NetworkInput& input) const {
  const auto maps = token_maps(input.tokens);
  const auto seeds =
      at::argsort(maps.objectness, /*stable=*/true, 1, /*descending=*/true).slice(1, 0, kMostSeeds);
  const auto grids = coarse_logits(maps, seeds)[0].unflatten(1, {maps.rows, maps.columns});
  const auto coarse = without_other_components(grids, seeds[0]).flatten(1).unsqueeze(0);
  const auto [scores, votes] = select_masks({.logits = coarse[0],
                                             .seeds = seeds[0],
                                             .ious = iou_logits(maps, seeds, coarse)[0].sigmoid(),
                                             .objectness = maps.objectness[0].sigmoid()});
  if (scores.size(0) == 0) return {.scores = scores, .masks = at::empty({0, 1, 1}, scores.options())};
  const auto fine =
      fine_logits(maps, at::matmul(votes, coarse), at::matmul(votes, at_seeds(maps.kernels, seeds)));
  return {.scores = scores, .masks = fine[0].sigmoid()};
}

}  // namespace moveseg
