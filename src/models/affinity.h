// Propagation by token affinity: values are averaged among the patches that the encoder finds similar.
#pragma once

#include "models/onnx/layers.h"

namespace moveseg {

// `rounds` times, each patch of `maps` [N, K, h, w] becomes a mean of all patches, weighted by a softmax of
// their affinities: the cosines of `tokens` [N, h, w, C], less their mean. Memory is linear in the number of
// patches.
at::Tensor propagate_by_affinity(const at::Tensor& maps, const at::Tensor& tokens, int rounds);
onnx::Value propagate_by_affinity(const onnx::Value& maps, const onnx::Tokens& tokens, int rounds);

}  // namespace moveseg
