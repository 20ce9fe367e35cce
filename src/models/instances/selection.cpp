#include "models/instances/selection.h"

#include <ATen/ATen.h>
#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <vector>

namespace moveseg {
namespace {

using at::Tensor;

constexpr double kHalvingArea = 4;  // In tokens. The seeds of a tiny mask agree by chance.
constexpr double kSameObjectIou = 0.6;
constexpr float kLeastMaskScore = 1e-4;
constexpr size_t kMostObjects = 100;

struct Kept {
  std::vector<int64_t> indices;
  std::vector<float> scores;
};

// Soft-NMS (Bodla et al. 2017), on the host: keeping mask i multiplies the score of mask j by decays[i][j].
Kept soft_nms(const Tensor& initial_scores, const Tensor& pairwise_decays) {
  const auto initial = initial_scores.cpu();
  const auto decays = pairwise_decays.cpu();
  std::vector scores(initial.const_data_ptr<float>(), initial.const_data_ptr<float>() + initial.numel());
  Kept kept;
  while (kept.indices.size() < kMostObjects) {
    const auto best = std::ranges::max_element(scores);
    if (!(*best > kLeastMaskScore)) break;
    kept.scores.push_back(*best);
    const auto row = decays.accessor<float, 2>()[kept.indices.emplace_back(best - scores.begin())];
    for (int64_t i = 0; auto& score : scores) score *= row[i++];
  }
  return kept;
}

}  // namespace

Tensor without_other_components(const Tensor& logits, const Tensor& seeds) {
  constexpr double kRejectedLogit = -3;
  const auto others = (logits > 0).to(at::kByte).cpu().contiguous();
  const auto tokens = seeds.cpu();
  const cv::Size grid(static_cast<int>(logits.size(2)), static_cast<int>(logits.size(1)));
  for (int64_t i = 0; i < others.size(0); ++i) {
    cv::Mat_<uint8_t> mask(grid.height, grid.width, others[i].data_ptr<uint8_t>());
    const auto token = tokens[i].item<int>();
    const cv::Point seed(token % grid.width, token / grid.width);
    if (mask(seed) == 0) {
      mask = 0;
    } else {
      cv::floodFill(mask, seed, 0, nullptr, {}, {}, 8);
    }
  }
  return at::where(others.to(logits.device()) > 0, kRejectedLogit - logits, logits);
}

Selection select_masks(const Proposals& proposals) {
  const auto soft = proposals.logits.sigmoid();
  const auto masks = (proposals.logits > 0).to(at::kFloat);
  const auto areas = masks.sum(1);
  const auto overlaps = at::matmul(masks, masks.t());
  const auto ious = overlaps / (areas.unsqueeze(1) + areas - overlaps).clamp_min(1);

  const auto holds_seed = masks.index_select(1, proposals.seeds);
  const auto consensus = (holds_seed * ious).sum(1) / holds_seed.sum(1).clamp_min(1);
  const auto objectness = at::matmul(soft, proposals.objectness) / (soft.sum(1) + 1e-3);
  const auto scores = proposals.ious * objectness.sqrt() * consensus * areas / (areas + kHalvingArea);

  // The decay is Gaussian in the intersection over the smaller mask, so that an object's parts fade too.
  const auto containment = overlaps / at::minimum(areas.unsqueeze(1), areas).clamp_min(1);
  const auto kept = soft_nms(scores, (-containment.square()).exp() * (ious < kSameObjectIou));
  const auto indices = at::tensor(kept.indices).to(scores.device());
  const auto votes = (ious.index_select(0, indices) > kSameObjectIou) * scores;
  return {.scores = at::tensor(kept.scores).to(scores.device()), .votes = votes / votes.sum(1, true)};
}

}  // namespace moveseg
