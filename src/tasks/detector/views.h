// Views with their pseudo-boxes. The images and labels must outlive each source.
#pragma once

#include <vector>

#include "data/views.h"
#include "supervision/pseudo_labels.h"

namespace moveseg {

// Which of an image's boxes are learnt: the biggest, or all that cover at least 1% of it.
enum class BoxChoice { kBiggest, kAll };
constexpr auto names_of(BoxChoice /*choice*/) {
  return std::array{"biggest", "all"};
}

// The boxes are in the pixels of a square of `side`.
std::unique_ptr<ViewSource> crops_with_boxes(std::unique_ptr<CroppedViews> crops, const TrainingSet& images,
                                             const PseudoLabels& labels, BoxChoice choice, int side);

// Multi-scale training on whole images: the short side is drawn from `sides`, the long one is capped at
// `max_side`, and half are flipped.
std::unique_ptr<ViewSource> whole_images_with_boxes(const TrainingSet& images, const PseudoLabels& labels,
                                                    BoxChoice choice, std::vector<int> sides, int max_side);

}  // namespace moveseg
