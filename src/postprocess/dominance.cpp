#include "postprocess/dominance.h"

#include <ATen/ATen.h>

#include "models/affinity.h"
#include "models/resize.h"

namespace moveseg {
namespace {

constexpr int kGroupingRounds = 3;
constexpr double kFadeSlope = 4;
constexpr double kSurest = 1 - 1e-6;  // Nearer to 1, rounding would decide the logit.
constexpr double kThin = 0.25;        // What covers at most this share of any 3 x 3 patches is kept whole.
constexpr double kBulkSlope = 5;
constexpr double kTiny = 1e-4;

}  // namespace

at::Tensor keep_dominant(const at::Tensor& masks, const at::Tensor& tokens, double level) {
  if (level == 0) return masks;
  const auto logits = masks.clamp(0.5, kSurest).logit();
  const auto coarse = at::adaptive_avg_pool2d(at::cat({logits, masks}, 1), tokens.sizes().slice(1, 2));
  const auto means = TokenAffinity(tokens, kBroadAffinity).propagate(coarse, kGroupingRounds);
  const auto confidence = means.slice(1, 0, 1) / (means.slice(1, 1) + kTiny);
  const auto covered = coarse.slice(1, 1);
  const auto highest = (confidence * covered).amax({2, 3}, true);
  const auto fade = (0.5 - (((confidence / (highest + kTiny)) - level) * kFadeSlope)).clamp(0, 1);
  const auto bulk = at::max_pool2d(at::avg_pool2d(fade * covered, 3, 1, 1), 3, 1, 1);
  const auto dropped = fade * ((bulk - kThin) * kBulkSlope).clamp(0, 1);
  return masks * (1 - resize_bilinear(dropped, masks.size(2), masks.size(3)));
}

onnx::Value keep_dominant(const onnx::Value& mask, const onnx::Tokens& tokens, int64_t patch, double level) {
  using onnx::op;
  if (level == 0) return mask;
  const auto sure = op("Clip", {mask, 0.5, kSurest});
  const auto logits = op("Log", {sure / op("Sub", {1.0, sure})});
  const auto coarse = patch_means(onnx::concat({logits, mask}, 1), patch);
  const auto means = onnx::TokenAffinity(tokens, kBroadAffinity).propagate(coarse, kGroupingRounds);
  const auto confidence = slice(means, 1, 0, 1) / (slice(means, 1, 1) + kTiny);
  const auto covered = slice(coarse, 1, 1);
  const auto highest = op("ReduceMax", {confidence * covered});
  const auto fade = op("Clip", {(((confidence / (highest + kTiny)) - level) * -kFadeSlope) + 0.5, 0.0, 1.0});
  const onnx::Attribute window{"kernel_shape", onnx::Ints(2, 3)};
  const onnx::Attribute pads{"pads", onnx::Ints(4, 1)};
  const auto bulk =
      op("MaxPool", {op("AveragePool", {fade * covered}, {window, pads, {"count_include_pad", 1}})},
         {window, pads});
  const auto dropped = fade * op("Clip", {(bulk - kThin) * kBulkSlope, 0.0, 1.0});
  return mask * op("Sub", {1.0, resize(dropped, sides_of(mask))});
}

}  // namespace moveseg
