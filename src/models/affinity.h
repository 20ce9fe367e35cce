// Propagation by token affinity: values are averaged among the patches that the encoder finds similar.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// Tokens [N, h, w, C] to unit vectors [N, patches, C], after subtracting each image's mean token. Their dot
// products are the affinities.
at::Tensor centred_unit_tokens(const at::Tensor& tokens);

// `rounds` times, each patch of `maps` [N, K, h, w] becomes a mean of all patches, weighted by a softmax of
// their affinities. Memory is linear in the number of patches.
at::Tensor propagate_by_affinity(const at::Tensor& maps, const at::Tensor& tokens, int rounds);

}  // namespace moveseg
