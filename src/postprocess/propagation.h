// Completes objects and removes specks, by propagating a mask along the encoder's token affinities.
#pragma once

#include "models/onnx/layers.h"

namespace moveseg {

// Masks [N, 1, H, W] may be finer than the tokens [N, h, w, C]: their detail within a patch is kept.
at::Tensor propagate_masks(const at::Tensor& masks, const at::Tensor& tokens, int rounds);
onnx::Value propagate_masks(const onnx::Value& mask, const onnx::Tokens& tokens, int64_t patch, int rounds);

}  // namespace moveseg
