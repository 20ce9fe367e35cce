// Views with their pseudo-masks. The images and labels must outlive the source.
#pragma once

#include "data/views.h"
#include "supervision/pseudo_labels.h"

namespace moveseg {

// With SelfMask's own augmentation in place of a crop.
std::unique_ptr<ViewSource> augmented_views(const TrainingSet& images, const PseudoLabels& labels,
                                            const ViewOptions& options);

}  // namespace moveseg
