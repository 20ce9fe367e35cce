#include "models/instances/selection.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace moveseg {
namespace {

using at::Tensor;

constexpr double kConsensusPower = 1.5;
constexpr double kHalvingArea = 2;  // In tokens. The seeds of a tiny mask agree by chance.
constexpr double kSameObjectIou = 0.6;
constexpr float kSoftNmsSigma = 0.5;
constexpr float kMinScore = 1e-4;
constexpr size_t kMostObjects = 100;

struct Kept {
  std::vector<int64_t> indices;
  std::vector<float> scores;
};

// Gaussian Soft-NMS (Bodla et al. 2017), on the host. Masks of the same object are dropped outright.
Kept soft_nms(const Tensor& initial_scores, const Tensor& pairwise_ious) {
  const auto initial = initial_scores.cpu();
  const auto ious = pairwise_ious.cpu();
  std::vector scores(initial.const_data_ptr<float>(), initial.const_data_ptr<float>() + initial.numel());
  Kept kept;
  while (kept.indices.size() < kMostObjects) {
    const auto best = std::ranges::max_element(scores);
    if (!(*best > kMinScore)) break;
    kept.scores.push_back(*best);
    const auto row = ious.accessor<float, 2>()[kept.indices.emplace_back(best - scores.begin())];
    for (int64_t i = 0; auto& score : scores) {
      const float iou = row[i++];
      score *= iou < kSameObjectIou ? std::exp(-iou * iou / kSoftNmsSigma) : 0;
    }
  }
  return kept;
}

}  // namespace

Selection select_masks(const Proposals& proposals) {
  const auto soft = proposals.logits.sigmoid();
  const auto masks = (proposals.logits > 0).to(at::kFloat);
  const auto areas = masks.sum(1);
  const auto overlaps = at::matmul(masks, masks.t());
  const auto ious = overlaps / (areas.unsqueeze(1) + areas - overlaps).clamp_min(1);

  const auto holds_seed = masks.index_select(1, proposals.seeds);
  const auto consensus = (holds_seed * ious).sum(1) / holds_seed.sum(1).clamp_min(1);
  const auto objectness = at::matmul(soft, proposals.objectness) / (soft.sum(1) + 1e-3);
  const auto scores =
      proposals.ious * objectness.sqrt() * consensus.pow(kConsensusPower) * areas / (areas + kHalvingArea);

  const auto kept = soft_nms(scores, ious);
  const auto indices = at::tensor(kept.indices).to(scores.device());
  const auto votes = (ious.index_select(0, indices) > kSameObjectIou) * scores;
  return {.scores = at::tensor(kept.scores).to(scores.device()), .votes = votes / votes.sum(1, true)};
}

}  // namespace moveseg
