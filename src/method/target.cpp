#include "method/target.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <vector>

namespace moveseg {
namespace {

constexpr int kRounds = 10;
constexpr int64_t kReach = 8;
constexpr double kSteepness = 8;
constexpr double kTiny = 1e-6;

// Views of the maps, moved in 8 directions by 1, 2, 4 and 8 pixels. Edges repeat.
std::vector<at::Tensor> neighbours_of(const at::Tensor& maps) {
  const auto padded = at::replication_pad2d(maps, {kReach, kReach, kReach, kReach});
  std::vector<at::Tensor> moved;
  for (int64_t far = 1; far <= kReach; far *= 2) {
    for (const int64_t down : {-far, int64_t{0}, far}) {
      for (const int64_t right : {-far, int64_t{0}, far}) {
        if (down == 0 && right == 0) continue;
        moved.push_back(
            padded.narrow(2, kReach + down, maps.size(2)).narrow(3, kReach + right, maps.size(3)));
      }
    }
  }
  return moved;
}

// [N, 1, H, W] for each neighbour. Taking them one by one keeps the work within a CPU's cache.
std::vector<at::Tensor> neighbour_weights(const at::Tensor& images) {
  const auto neighbours = neighbours_of(images);
  const auto count = static_cast<double>(neighbours.size());
  const auto sum = at::zeros_like(images);
  const auto squares = at::zeros_like(images);
  for (const auto& neighbour : neighbours) {
    const auto difference = neighbour - images;
    sum.add_(difference);
    squares.addcmul_(difference, difference);
  }
  const auto deviation = ((squares - sum.square() / count).clamp_min(0) / (count - 1)).sqrt();
  const auto scale = -1 / (3 * (0.1 * deviation + 1e-4));
  std::vector<at::Tensor> closeness;
  for (const auto& neighbour : neighbours)
    closeness.push_back((neighbour - images).abs_().mul_(scale).sum(1, true));
  auto logits = at::stack(closeness);
  // The cap keeps weights clear of slow denormal numbers.
  return logits.sub_(logits.amax(0, true)).clamp_min_(-30).softmax(0).unbind();
}

}  // namespace

void TargetOptions::declare(Schema& schema) {
  schema
      .add("target.weight", weight,
           "The weight of agreeing with the model's own masks, fitted to edges; the paper has no such term")
      .at_least(0);
  schema.add("target.start", start, "The steps before that term sets in").at_least(0);
  schema.add("target.ramp_steps", ramp_steps, "The steps over which its weight then rises from 0")
      .at_least(0);
  schema.add("target.level", level, "Where in its range a mask is cut; higher gives smaller masks")
      .between(0.1, 0.9);
}

double TargetOptions::weight_at(int64_t step) const {
  if (step < start) return 0;
  if (step - start >= ramp_steps) return weight;
  return weight * static_cast<double>(step - start) / static_cast<double>(ramp_steps);
}

at::Tensor smooth_masks(const at::Tensor& masks, const at::Tensor& images) {
  const auto weights = neighbour_weights(images.contiguous());
  auto values =
      masks + 1;  // Weights sum to 1, so an offset passes through; it too keeps denormal numbers away.
  for (int round = 0; round < kRounds; ++round) {
    const auto neighbours = neighbours_of(values);
    values = at::zeros_like(values);
    for (size_t i = 0; i < weights.size(); ++i) values.addcmul_(weights[i], neighbours[i]);
  }
  return values - 1;
}

at::Tensor target_masks(const at::Tensor& masks, const at::Tensor& images, double level) {
  const auto smooth = smooth_masks(masks, images);
  const auto lowest = smooth.amin({2, 3}, true);
  const auto share = (smooth - lowest) / (smooth.amax({2, 3}, true) - lowest + kTiny);
  return (0.5 + kSteepness * (share - level)).clamp(0, 1);
}

at::Tensor target_loss(const at::Tensor& masks, const at::Tensor& targets) {
  // Not at::binary_cross_entropy, which aborts on a mask that is not finite before the update can name it.
  return -at::lerp(at::log(1 - masks + kTiny), at::log(masks + kTiny), targets).mean();
}

}  // namespace moveseg
