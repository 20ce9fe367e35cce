// Completes objects and removes specks, by propagating a mask along the encoder's token affinities.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// Masks [N, 1, H, W] may be finer than the tokens [N, h, w, C]: their detail within a patch is kept.
at::Tensor propagate_masks(const at::Tensor& masks, const at::Tensor& tokens, int rounds);

}  // namespace moveseg
