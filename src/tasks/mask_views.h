// Training views with the matching crop of each image's pseudo-mask.
#pragma once

#include "data/views.h"
#include "supervision/pseudo_labels.h"

namespace moveseg {

// The images and labels must outlive the result.
std::unique_ptr<ViewSource> crops_with_masks(std::unique_ptr<CroppedViews> crops, const TrainingSet& images,
                                             const PseudoLabels& labels);

}  // namespace moveseg
