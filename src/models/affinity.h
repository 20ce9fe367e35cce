// Propagation by token affinity: values are averaged among the patches that the encoder finds similar.
#pragma once

#include "models/onnx/layers.h"

namespace moveseg {

// Softmax temperatures. With the first, a patch averages over its closest matches; with the second, over the
// whole thing that it belongs to.
inline constexpr double kSharpAffinity = 0.1;
inline constexpr double kBroadAffinity = 0.15;

// `rounds` times, each patch of `maps` [N, K, h, w] becomes a mean of all patches, weighted by a softmax of
// their affinities: the cosines of `tokens` [N, h, w, C], less their mean. Memory is linear in the number of
// patches.
at::Tensor propagate_by_affinity(const at::Tensor& maps, const at::Tensor& tokens, int rounds,
                                 double temperature = kSharpAffinity);
onnx::Value propagate_by_affinity(const onnx::Value& maps, const onnx::Tokens& tokens, int rounds,
                                  double temperature = kSharpAffinity);

}  // namespace moveseg
