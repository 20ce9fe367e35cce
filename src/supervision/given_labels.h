// Labels that the user brings.
#pragma once

#include <memory>

#include "supervision/pseudo_labels.h"

namespace moveseg {

// Collective. `source.given` is a folder of masks, an output folder of move_predict, or a COCO JSON file. An
// image's label is the one whose name is the longest ending of its path. Throws NothingToLearn if none has an
// object, and Error if two images would share a label, or if masks are needed and there are only boxes.
std::unique_ptr<PseudoLabels> given_labels(const LabelSource& source, const TrainingSet& images,
                                           bool needs_masks, World& world);

}  // namespace moveseg
