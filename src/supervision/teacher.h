// Pseudo-labels that a trained model makes.
#pragma once

#include "supervision/pseudo_labels.h"

namespace moveseg {

// Collective. Has the teacher label those images whose masks are not yet under `store`, or with `verify`
// cannot be read.
std::unique_ptr<PseudoLabels> teacher_labels(const LabelSource& source, const DeviceOptions& device,
                                             const TrainingSet& images, const fs::path& store, bool verify,
                                             World& world, const StopCheck& check_stop);

}  // namespace moveseg
