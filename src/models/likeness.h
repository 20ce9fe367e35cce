// Averaging among the patches of a photo that the encoder finds alike, wherever they lie.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// `rounds` times, each patch of `maps` [N, K, h, w] becomes a mean of all patches, weighted by a softmax of
// how alike their `tokens` [N, h, w, C] are. Memory grows only in proportion to the patches.
at::Tensor average_alike(const at::Tensor& maps, const at::Tensor& tokens, int rounds);

// The same for masks [N, 1, H, W] that are finer than the patches. Their detail within a patch is kept.
at::Tensor spread_masks(const at::Tensor& masks, const at::Tensor& tokens, int rounds);

}  // namespace moveseg
