// An ensemble of two models. Where their mistakes differ, the mean of their masks is better than either.
#pragma once

#include "inference/predictor.h"

namespace moveseg {

// Averages the masks before refinement, which is the first model's. Neither may be a detector or an instance
// segmenter.
Predictor ensemble_of(const Predictor& first, const Predictor& second);

}  // namespace moveseg
