// SyncBatchNorm: BatchNorm in training mode, with statistics over the global batch.
#pragma once

#include <ATen/core/Tensor.h>

#include <vector>

#include "distributed/communicator.h"

namespace moveseg {

inline constexpr double kBatchNormEpsilon = 1e-5;
inline constexpr double kBatchNormMomentum = 0.1;  // A batch's weight in the running statistics.

// The running statistics may be undefined.
struct BatchNorm {
  at::Tensor weight;
  at::Tensor bias;
  at::Tensor running_mean;
  at::Tensor running_var;
};

// Normalises each of the maps [N, C, H, W] by its own statistics, as if they passed in turn. All of them
// cross ranks in one collective. In backward each that requires a gradient takes one more; the others get no
// graph. Without `ranks`, statistics are this rank's alone.
std::vector<at::Tensor> sync_batch_norm(const std::vector<at::Tensor>& maps, const BatchNorm& norm,
                                        Communicator* ranks);

}  // namespace moveseg
