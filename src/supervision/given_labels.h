// Labels that the user brings.
#pragma once

#include <memory>

#include "supervision/pseudo_labels.h"

namespace moveseg {

struct GivenLabels {
  fs::path path;  // A folder of masks, an output folder of move_predict, or a COCO JSON file.
  MaskFormat format = MaskFormat::kAuto;
  int version = kLabelVersion;
  bool are_examples = false;

  // The option that named them.
  const char* key() const { return are_examples ? "examples" : "labels"; }
  void require_present() const;
};

// Collective. An image's label is the one whose name is the longest ending of its path. Throws if two images
// would share a label, or if masks are needed and there are only boxes.
std::unique_ptr<PseudoLabels> given_labels(const GivenLabels& given, const TrainingSet& images,
                                           bool needs_masks, World& world);

// Collective. Throws NothingToLearn if none of the labels from `origin` has an object.
void require_an_object(const PseudoLabels& labels, const fs::path& origin, const TrainingSet& images,
                       bool in_masks, World& world);

}  // namespace moveseg
