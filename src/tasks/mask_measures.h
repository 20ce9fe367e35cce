// Signs, without a label, of whether masks are right. Each takes maps [N, 1, H, W] and gives [N, 1, 1, 1].
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// The share of the image's outermost pixels that each mask covers.
at::Tensor border_shares(const at::Tensor& masks);

// SAM's stability score (Kirillov et al. 2023): the share of what may be foreground that surely is.
at::Tensor stability(const at::Tensor& logits);

}  // namespace moveseg
