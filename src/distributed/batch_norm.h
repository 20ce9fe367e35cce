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

// Of maps [N, C, H, W]. It takes one collective, and one more in backward. Without `ranks`, the statistics
// are this rank's alone.
at::Tensor sync_batch_norm(const at::Tensor& maps, const BatchNorm& norm, Communicator* ranks);

}  // namespace moveseg
