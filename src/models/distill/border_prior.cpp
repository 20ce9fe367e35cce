#include "models/distill/border_prior.h"

#include <ATen/ATen.h>

#include "models/affinity.h"

namespace moveseg {
namespace {

constexpr double kLeastConnectivity = 0.03;  // Patches that are spread evenly over the image have 1.

}  // namespace

at::Tensor border_prior(const at::Tensor& tokens) {
  const auto border = at::ones({tokens.size(0), 1, tokens.size(1), tokens.size(2)}, tokens.options());
  border.slice(2, 1, -1).slice(3, 1, -1).zero_();
  const TokenAffinity affinity(tokens, kBroadAffinity);
  const auto once = affinity.propagate(border / border.mean(), 1);
  const auto thrice = affinity.propagate(once, 2);
  return (at::cat({once, thrice}, 1) + kLeastConnectivity).log().permute({0, 2, 3, 1});
}

onnx::Value border_prior(const onnx::Tokens& tokens) {
  using onnx::op;
  // Zero padding leaves fewer than nine ones in the window of a patch on the border.
  const auto ones = op("Expand", {1.0, onnx::concat({onnx::Ints{1, 1}, tokens.grid})});
  const auto neighbours = onnx::conv(ones, {at::ones({1, 1, 3, 3}), at::zeros({1})});
  const auto border = op("Clip", {op("Sub", {9.0, neighbours}), 0.0, 1.0});
  const onnx::TokenAffinity affinity(tokens, kBroadAffinity);
  const auto once = affinity.propagate(border / op("ReduceMean", {border}), 1);
  const auto thrice = affinity.propagate(once, 2);
  return as_tokens(op("Log", {onnx::concat({once, thrice}, 1) + kLeastConnectivity}));
}

}  // namespace moveseg
