#include "models/likeness.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <vector>

#include "models/bilinear.h"

namespace moveseg {
namespace {

constexpr double kTemperature = 0.1;
constexpr int64_t kMostWeights = int64_t{1} << 24;  // Of one photo, at one time.

// Unit vectors [N, patches, C]. What all of a photo's tokens share says nothing about its parts.
at::Tensor directions_of(const at::Tensor& tokens) {
  const auto patches = tokens.flatten(1, 2).to(at::kFloat);
  const auto centred = patches - patches.mean(1, true);
  return centred * at::rsqrt(centred.square().sum(2, true) + 1e-12);
}

}  // namespace

at::Tensor average_alike(const at::Tensor& maps, const at::Tensor& tokens, int rounds) {
  const auto directions = directions_of(tokens);
  const auto bands =
      (directions / kTemperature).split(std::max<int64_t>(1, kMostWeights / directions.size(1)), 1);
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

at::Tensor spread_masks(const at::Tensor& masks, const at::Tensor& tokens, int rounds) {
  if (rounds == 0) return masks;
  const auto coarse = at::adaptive_avg_pool2d(masks, {tokens.size(1), tokens.size(2)});
  const auto change = average_alike(coarse, tokens, rounds) - coarse;
  return (masks + enlarge(change, masks.size(2), masks.size(3), false)).clamp(0, 1);
}

}  // namespace moveseg
