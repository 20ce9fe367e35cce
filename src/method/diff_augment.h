// DiffAugment's colour policy (Zhao et al. 2020), applied to all that the discriminator sees.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// Normalised images [N, 3, H, W] to augmented ones around [-1, 1]. `draws` [N, 3] are uniform in [0, 1), for
// brightness, saturation and contrast.
at::Tensor diff_augment(const at::Tensor& images, const at::Tensor& draws);

}  // namespace moveseg
