// Examples: the true masks of a few of the training images.
#pragma once

#include <map>

#include "supervision/given_labels.h"

namespace moveseg {

// Which photos have an example. In an output folder of move_predict, only the corrected masks count.
class ExampleNames {
 public:
  // With an empty `source` there are none. Throws if it holds none.
  explicit ExampleNames(const std::string& source);

  // The name of the photo's example, or "".
  std::string of(const fs::path& photo) const;
  // The examples that belong to none of the photos.
  std::vector<std::string> unused(const std::vector<std::string>& photos) const;

 private:
  std::map<std::string, std::string> by_name_;  // From each name that finds a label, to its example or "".
};

// Collective. The labels of `source.examples` for the images that have one, and for the rest `others`. If
// that is null, the rest have no label.
std::unique_ptr<PseudoLabels> with_examples(std::unique_ptr<PseudoLabels> others, const LabelSource& source,
                                            const TrainingSet& images, bool needs_masks, World& world);

}  // namespace moveseg
