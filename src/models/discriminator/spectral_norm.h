// Spectral normalisation (Miyato et al. 2018), for several weights at once.
#pragma once

#include <vector>

#include "models/parameters.h"

namespace moveseg {

// A convolution's kernel, with the state of its power iteration.
struct SpectralWeight {
  Tensor weight;
  Tensor u;
  Tensor v;
};

// Each weight's estimated largest singular value after each of `count` power iterations, which advance u and
// v: [count, weights]. The weights must have equally many outputs. Gradients reach them.
Tensor spectral_norms(const std::vector<SpectralWeight>& weights, int64_t count);

}  // namespace moveseg
