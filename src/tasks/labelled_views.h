// Views together with their labels. The photos and labels must outlive each of these.
#pragma once

#include <memory>
#include <vector>

#include "cache/views.h"
#include "tasks/pseudo_labels.h"

namespace moveseg {

std::unique_ptr<ViewSource> crops_with_masks(std::unique_ptr<CroppedViews> crops, const Photos& photos,
                                             const PseudoLabels& labels);

// SelfMask's own views, with their masks.
std::unique_ptr<ViewSource> augmented_views(const Photos& photos, const PseudoLabels& labels,
                                            const ViewOptions& options);

// With `all`, each photo's boxes that cover at least 1% of it, and else its biggest. They are for a square of
// `side`.
std::unique_ptr<ViewSource> crops_with_boxes(std::unique_ptr<CroppedViews> crops, const Photos& photos,
                                             const PseudoLabels& labels, bool all, int side);

// The detector's own views: the short side is one of `sides` unless the long one would pass `max_side`, and
// half are mirrored.
std::unique_ptr<ViewSource> whole_photos_with_boxes(const Photos& photos, const PseudoLabels& labels,
                                                    bool all, std::vector<int> sides, int max_side);

}  // namespace moveseg
