// Not in the paper: an inpainter without weights, by push-pull interpolation (Gortler et al. 1996). It
// spreads the colours around the hole into it, coarse to fine.
#pragma once

#include "method/inpainter.h"

namespace moveseg {

std::unique_ptr<Inpainter> pyramid_inpainter(int64_t tile);

}  // namespace moveseg
