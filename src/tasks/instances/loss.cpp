#include "tasks/instances/loss.h"

#include <ATen/ATen.h>

#include "data/views.h"

namespace moveseg {
namespace {

constexpr int64_t kSeeds = 24;
constexpr double kSeedCover = 0.35;        // A seed's object covers more than this fraction of its token.
constexpr double kLeastArea = 0.375;       // In tokens. Smaller objects are left out.
constexpr double kBackgroundWeight = 0.3;  // The labels miss objects, so their background is less sure.
constexpr double kMaskWeight = 2;

// [N, K, 2 rows, 2 columns]: the fraction of each cell that each object covers.
Tensor object_covers(const Tensor& instances, int64_t rows, int64_t columns) {
  const auto ids = at::arange(1, std::max<int64_t>(1, instances.max().item<int64_t>()) + 1,
                              instances.options().dtype(at::kInt));
  const auto one_hot = (instances.unsqueeze(1) == ids.to(at::kByte).view({-1, 1, 1})).to(at::kFloat);
  const auto covers = at::adaptive_avg_pool2d(one_hot, {2 * rows, 2 * columns});
  return covers * (covers.sum({2, 3}, true) > 4 * kLeastArea);
}

// [N, kSeeds] tokens, drawn in proportion to weights [N, T] of at most about 1. Sums of integers are the same
// on every device.
Tensor draw_seeds(const Tensor& weights, const std::vector<uint64_t>& keys) {
  std::vector<int64_t> draws;
  for (const auto key : keys) {
    Random random(Purpose::kSeeds, {key});
    for (int64_t i = 0; i < kSeeds; ++i) draws.push_back(random.below(int64_t{1} << 62));
  }
  const auto cumulative = (weights * (1 << 20)).to(at::kLong).cumsum(1);
  const auto places = upload(at::tensor(draws).view({-1, kSeeds}), weights.device())
                          .remainder(cumulative.slice(1, -1).clamp_min(1));
  return (cumulative.unsqueeze(1) <= places.unsqueeze(2)).sum(2).clamp_max(weights.size(1) - 1);
}

Tensor bce(const Tensor& logits, const Tensor& targets) {
  return at::binary_cross_entropy_with_logits(logits, targets, {}, {}, at::Reduction::None);
}

}  // namespace

NamedTensors instance_losses(const InstanceHead& head, const TokenMaps& maps, const Tensor& instances,
                             const std::vector<uint64_t>& keys) {
  const auto grids = object_covers(instances, maps.rows, maps.columns);
  const auto covers = grids.flatten(2);
  const auto token_covers = at::avg_pool2d(grids, 2).flatten(2);
  const auto [cover, owner] = token_covers.max(1);
  const auto is_seed = cover > kSeedCover;
  const auto seeds =
      draw_seeds(is_seed * cover / token_covers.sum(2).gather(1, owner).clamp_min(kLeastArea), keys);

  const auto coarse = head.coarse_logits(maps, seeds);
  const auto logits = InstanceHead::fine_logits(maps, coarse, at_seeds(maps.kernels, seeds)).flatten(2);
  const auto masks = logits.sigmoid();
  const auto targets = at_seeds(covers, owner.gather(1, seeds));
  const auto dice =
      1 - (((2 * (masks * targets).sum(2)) + 1) / ((masks.square() + targets.square()).sum(2) + 1));

  const auto binary = (logits > 0).to(at::kFloat);
  const auto overlaps = at::bmm(binary, covers.transpose(1, 2));
  const auto ious =
      (overlaps / (binary.sum(2, true) + covers.sum(2).unsqueeze(1) - overlaps).clamp_min(1e-6)).amax(2);

  const auto foreground = token_covers.sum(1).clamp_max(1);
  const auto has_seeds = is_seed.any(1, true);
  return {{"dice", kMaskWeight * (dice * has_seeds).mean()},
          {"mask", kMaskWeight * (bce(logits, targets).mean(2) * has_seeds).mean()},
          {"iou", (bce(head.iou_logits(maps, seeds, coarse), ious) * has_seeds).mean()},
          {"objectness",
           (bce(maps.objectness, foreground) * (kBackgroundWeight + ((1 - kBackgroundWeight) * foreground)))
               .mean()}};
}

}  // namespace moveseg
