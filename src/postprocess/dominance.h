// Keeps the dominant objects of a mask. A network marks whatever looks like an object, such as the furniture
// around a person, but it is less sure of those things than of the photo's subject.
#pragma once

#include "models/onnx/layers.h"

namespace moveseg {

// A patch's confidence is the mean logit of the foreground patches that resemble it. Masks [N, 1, H, W] fade
// out where that is below `level` times their highest confidence; 0 keeps all. A line that is under three
// quarters of a patch wide stays, since the network is never as sure of thin parts. Tokens are [N, h, w, C].
at::Tensor keep_dominant(const at::Tensor& masks, const at::Tensor& tokens, double level);
onnx::Value keep_dominant(const onnx::Value& mask, const onnx::Tokens& tokens, int64_t patch, double level);

}  // namespace moveseg
