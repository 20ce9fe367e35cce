// move_predict's job: plans, labels the images on all ranks, and writes the formats that cover them all.
#pragma once

#include <functional>

#include "distributed/world.h"
#include "inference/predictor.h"
#include "labelling/inputs.h"
#include "labelling/options.h"
#include "labelling/summary.h"

namespace moveseg {

// Called on all ranks, once the inputs have been found. Only rank 0 is given them.
using LoadPredictor = std::function<Predictor(const std::vector<Input>&)>;

// Collective; the result is on rank 0.
// Once `must_stop` is true on any rank, the images in hand are completed and Stopped is thrown.
Labelling label_images(const LabelOptions& options, const LoadPredictor& load,
                       const std::function<bool()>& must_stop, World& world);

}  // namespace moveseg
