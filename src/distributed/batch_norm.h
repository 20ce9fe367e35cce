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

// The same and then LeakyReLU, as In-Place Activated BatchNorm (Rota Bulò et al. 2018). It overwrites `maps`,
// and keeps only the result for backward, which inverts both steps. So it needs half the memory, and backward
// can run only once. `slope` must be positive.
at::Tensor activated_batch_norm(const at::Tensor& maps, const BatchNorm& norm, double slope,
                                Communicator* ranks);

}  // namespace moveseg
