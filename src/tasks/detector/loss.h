// Faster R-CNN's target sampling and losses for one image. `truth` is its boxes [count, 4], perhaps none.
#pragma once

#include <ATen/core/Generator.h>

#include "models/detector/detector.h"

namespace moveseg {

// A random sample of anchors or proposals, with their training targets. On the host.
struct BoxTargets {
  Tensor chosen;     // Their indices.
  Tensor is_object;  // Whether each is a positive.
  Tensor truth;      // For each positive, its matched ground-truth box.
};

// 256 anchors, up to half of them positives: those with an IoU of at least 0.7, and the best for each true
// box. Negatives have an IoU below 0.3. `random` is a CPU generator.
BoxTargets sample_anchors(const Tensor& anchors, const Tensor& truth, const at::Generator& random);

// `count` proposals, up to a quarter of them positives: those with an IoU of at least 0.5.
BoxTargets sample_proposals(const Tensor& regions, const Tensor& truth, int64_t count,
                            const at::Generator& random);

// Each is a sum, divided by the number of chosen boxes.
struct BoxLoss {
  Tensor objectness;  // Binary cross-entropy.
  Tensor regression;  // The L1 loss on the positives' box deltas.
};

// `predictions` are those for the sampled boxes.
BoxLoss box_loss(const BoxPredictions& predictions, const BoxTargets& targets, BoxCoder code);

}  // namespace moveseg
