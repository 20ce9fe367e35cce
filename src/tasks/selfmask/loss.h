// SelfMask's loss: Dice (Milletari et al. 2016) between every query's mask and the one target, and a ranking
// loss that makes objectness order the queries by their Dice.
#pragma once

#include "models/selfmask/network.h"

namespace moveseg {

// Each is summed over layers and queries, and averaged over the images.
struct SelfMaskLoss {
  Tensor dice;
  Tensor ranking;
};

// `targets` are [N, 1, H, W] in [0, 1]. An empty one adds nothing.
SelfMaskLoss selfmask_loss(const Candidates& candidates, const Tensor& targets);

}  // namespace moveseg
