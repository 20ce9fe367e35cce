#include "postprocess/propagation.h"

#include <ATen/ATen.h>

#include "models/affinity.h"
#include "models/resize.h"

namespace moveseg {

at::Tensor propagate_masks(const at::Tensor& masks, const at::Tensor& tokens, int rounds) {
  if (rounds == 0) return masks;
  const auto coarse = at::adaptive_avg_pool2d(masks, {tokens.size(1), tokens.size(2)});
  const auto change = TokenAffinity(tokens).propagate(coarse, rounds) - coarse;
  return (masks + resize_bilinear(change, masks.size(2), masks.size(3))).clamp(0, 1);
}

onnx::Value propagate_masks(const onnx::Value& mask, const onnx::Tokens& tokens, int64_t patch, int rounds) {
  if (rounds == 0) return mask;
  const auto coarse = patch_means(mask, patch);
  const auto change = onnx::TokenAffinity(tokens).propagate(coarse, rounds) - coarse;
  return onnx::op("Clip", {mask + resize(change, sides_of(mask)), 0.0, 1.0});
}

}  // namespace moveseg
