#include "tasks/adapt/consensus.h"

#include <ATen/ATen.h>

#include "models/resize.h"
#include "tasks/mask_measures.h"

namespace moveseg {
namespace {

constexpr int64_t kBlocks = 2;     // The last ones, which tell things apart by kind.
constexpr double kShrinkage = 20;  // Added to the variance of features, whose mean square is 1.
constexpr int kRounds = 3;
constexpr double kThreshold = 0.55;
constexpr double kLogitGain = 20;
constexpr double kFullTrust = 0.8;  // A mask that is this reliable stays as it is.
constexpr double kNegligible = 1e-9;

// A mask that hugs the image's border has usually taken the background.
Tensor clearance(const Tensor& logits) {
  return 1 - border_shares(logits.sigmoid());
}

Tensor weighted_mean(const Tensor& rows, const Tensor& weights) {
  return at::mv(rows.t(), weights.flatten() / (weights.sum() + (kNegligible * kNegligible)));
}

}  // namespace

Consensus::Consensus(int64_t block_width, int64_t width, c10::Device device)
    : direction_(at::zeros({std::min(kBlocks * block_width, width)}, at::device(device).dtype(at::kFloat))),
      offset_(at::zeros({1}, direction_.options())) {}

void Consensus::fit(const Tensor& logits, const Tensor& features) const {
  const auto rows = features.flatten(0, 2);
  const auto centred = rows - rows.mean(0);
  const auto covariance = (at::mm(centred.t(), centred) / rows.size(0)).cpu();
  const auto precision = at::linalg_inv(covariance + (kShrinkage * at::eye(rows.size(1)))).to(rows.device());
  // The fit is stricter than corrected(), since a few good masks are enough for it.
  const auto weights = (stability(logits) + kNegligible) * clearance(logits).pow(12);
  for (int round = 0; round < kRounds; ++round) {
    const auto masks = at::adaptive_avg_pool2d((round == 0 ? logits : corrected(logits, features)).sigmoid(),
                                               features.sizes().slice(1, 2));
    const auto background = weighted_mean(rows, weights * (1 - masks));
    const auto difference = weighted_mean(rows, weights * masks) - background;
    const auto direction = at::mv(precision, difference);
    direction_.copy_(direction / (direction.dot(difference) + kNegligible));
    offset_.copy_(-direction_.dot(background));
  }
}

Tensor Consensus::corrected(const Tensor& logits, const Tensor& features) const {
  const auto scores = (at::matmul(features, direction_) + offset_).unsqueeze(1);
  const auto votes = kLogitGain * (resize_bilinear(scores, logits.size(2), logits.size(3)) - kThreshold);
  const auto trust = (stability(logits) * clearance(logits).pow(4) / kFullTrust).clamp_max(1);
  return at::lerp(votes, logits, trust);
}

}  // namespace moveseg
