#include "models/affinity.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <vector>

namespace moveseg {
namespace {

constexpr int64_t kMostWeights = int64_t{1} << 24;  // Affinities held at once, for each image.

at::Tensor centred_unit_tokens(const at::Tensor& tokens) {
  const auto patches = tokens.flatten(1, 2).to(at::kFloat);
  const auto centred = patches - patches.mean(1, true);
  return centred * at::rsqrt(centred.square().sum(2, true) + 1e-12);
}

}  // namespace

at::Tensor propagate_by_affinity(const at::Tensor& maps, const at::Tensor& tokens, int rounds,
                                 double temperature) {
  const auto directions = centred_unit_tokens(tokens);
  const auto bands =
      (directions / temperature).split(std::max<int64_t>(1, kMostWeights / directions.size(1)), 1);
  auto values = maps.flatten(2).transpose(1, 2).to(at::kFloat);
  at::Tensor weights;
  for (int round = 0; round < rounds; ++round) {
    std::vector<at::Tensor> means;
    for (const auto& band : bands) {
      if (round == 0 || bands.size() > 1) weights = at::bmm(band, directions.transpose(1, 2)).softmax(2);
      means.push_back(at::bmm(weights, values));
    }
    values = at::cat(means, 1);
  }
  return values.transpose(1, 2).reshape(maps.sizes()).to(maps.scalar_type());
}

onnx::Value propagate_by_affinity(const onnx::Value& maps, const onnx::Tokens& tokens, int rounds,
                                  double temperature) {
  using onnx::op;
  const auto centred = tokens.values - op("ReduceMean", {tokens.values, onnx::Ints{1}});
  const auto directions = centred / op("Sqrt", {op("ReduceSumSquare", {centred, onnx::Ints{2}}) + 1e-12});
  const auto weights =
      op("Softmax", {op("MatMul", {directions / temperature, permute(directions, {0, 2, 1})})});
  auto values = as_tokens(maps);
  for (int round = 0; round < rounds; ++round) values = op("MatMul", {weights, values});
  return as_maps(values, tokens.grid);
}

}  // namespace moveseg
