// The border prior: background reaches the image's border, and an object seldom does. It holds for any kind
// of object, even one that was always background in the training photos, such as a leaf.
#pragma once

#include "models/onnx/layers.h"

namespace moveseg {

inline constexpr int64_t kBorderPriorWidth = 2;

// For each of the tokens [N, h, w, C], how much of what resembles it lies on the border: a soft form of
// boundary connectivity (Zhu et al. 2014). The channels are its logarithm after one and after three rounds of
// propagation. The result has the tokens' layout.
at::Tensor border_prior(const at::Tensor& tokens);
onnx::Value border_prior(const onnx::Tokens& tokens);

}  // namespace moveseg
