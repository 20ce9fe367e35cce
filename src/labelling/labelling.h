// move_predict's job: plans, labels the images on all ranks, and writes the formats that cover them all.
#pragma once

#include <functional>

#include "distributed/world.h"
#include "inference/predictor.h"
#include "labelling/options.h"
#include "labelling/summary.h"

namespace moveseg {

// Collective; the result is on rank 0. `on_loaded` is called on all ranks, once the model has been loaded.
// Once `must_stop` is true on any rank, the images in hand are completed and Stopped is thrown.
Labelling label_images(const LabelOptions& options, PredictorOptions model,
                       const std::function<void()>& on_loaded, const std::function<bool()>& must_stop,
                       World& world);

}  // namespace moveseg
