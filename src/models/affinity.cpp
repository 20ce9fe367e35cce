#include "models/affinity.h"

#include <ATen/ATen.h>

#include <algorithm>

namespace moveseg {
namespace {

constexpr int64_t kMostWeights = int64_t{1} << 24;  // Affinities held at once, for each image.

at::Tensor centred_unit_tokens(const at::Tensor& tokens) {
  const auto patches = tokens.flatten(1, 2).to(at::kFloat);
  const auto centred = patches - patches.mean(1, true);
  return centred * at::rsqrt(centred.square().sum(2, true) + 1e-12);
}

onnx::Value softmax_of_cosines(const onnx::Value& tokens, double temperature) {
  using onnx::op;
  const auto centred = tokens - op("ReduceMean", {tokens, onnx::Ints{1}});
  const auto directions = centred / op("Sqrt", {op("ReduceSumSquare", {centred, onnx::Ints{2}}) + 1e-12});
  return op("Softmax", {op("MatMul", {directions / temperature, permute(directions, {0, 2, 1})})});
}

}  // namespace

TokenAffinity::TokenAffinity(const at::Tensor& tokens, double temperature)
    : directions_(centred_unit_tokens(tokens)),
      bands_((directions_ / temperature).split(std::max<int64_t>(1, kMostWeights / directions_.size(1)), 1)) {
  if (bands_.size() == 1) weights_ = weights_of(bands_[0]);
}

at::Tensor TokenAffinity::weights_of(const at::Tensor& band) const {
  return at::bmm(band, directions_.transpose(1, 2)).softmax(2);
}

at::Tensor TokenAffinity::propagate(const at::Tensor& maps, int rounds) const {
  auto values = maps.flatten(2).transpose(1, 2).to(at::kFloat);
  for (int round = 0; round < rounds; ++round) {
    std::vector<at::Tensor> means;
    for (const auto& band : bands_)
      means.push_back(at::bmm(weights_.defined() ? weights_ : weights_of(band), values));
    values = at::cat(means, 1);
  }
  return values.transpose(1, 2).reshape(maps.sizes()).to(maps.scalar_type());
}

onnx::TokenAffinity::TokenAffinity(const Tokens& tokens, double temperature)
    : weights_(softmax_of_cosines(tokens.values, temperature)), grid_(tokens.grid) {}

onnx::Value onnx::TokenAffinity::propagate(const Value& maps, int rounds) const {
  auto values = as_tokens(maps);
  for (int round = 0; round < rounds; ++round) values = op("MatMul", {weights_, values});
  return as_maps(values, grid_);
}

}  // namespace moveseg
