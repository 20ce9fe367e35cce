// Propagation by token affinity: values are averaged among the patches that the encoder finds similar.
#pragma once

#include <vector>

#include "models/onnx/layers.h"

namespace moveseg {

// Softmax temperatures. With the first, a patch averages over its closest matches; with the second, over the
// whole thing that it belongs to.
inline constexpr double kSharpAffinity = 0.1;
inline constexpr double kBroadAffinity = 0.15;

// The affinity of two of the tokens [N, h, w, C] is their cosine, once the mean token is subtracted. Memory
// is linear in the number of patches.
class TokenAffinity {
 public:
  explicit TokenAffinity(const at::Tensor& tokens, double temperature = kSharpAffinity);

  // `rounds` times, each patch of `maps` [N, K, h, w] becomes a mean of all patches, weighted by a softmax of
  // their affinities.
  at::Tensor propagate(const at::Tensor& maps, int rounds) const;

 private:
  at::Tensor weights_of(const at::Tensor& band) const;

  at::Tensor directions_;
  std::vector<at::Tensor> bands_;  // The rows of the affinity matrix that are computed at once.
  at::Tensor weights_;             // The whole matrix, if one band holds it.
};

namespace onnx {

class TokenAffinity {
 public:
  explicit TokenAffinity(const Tokens& tokens, double temperature = kSharpAffinity);

  Value propagate(const Value& maps, int rounds) const;

 private:
  Value weights_;
  Value grid_;
};

}  // namespace onnx
}  // namespace moveseg
