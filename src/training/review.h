// A last look at a run's model, as move_predict will use it, on a few of the training photos.
#pragma once

#include <optional>

#include "training/config.h"

namespace moveseg {

struct Review {
  cv::Mat
      picture;  // A column for each photo: itself, the starting model's mask if there is one, and the run's.
  std::string summary;
  std::vector<std::string> warnings;  // What seems wrong, and what to do.
};

// `labels` may be null. What they show too, such as empty masks, is no fault of the model.
Review review_run(const Predictor& model, const std::optional<Predictor>& start, const TrainingSet& photos,
                  const PseudoLabels* labels, const Config& config);

}  // namespace moveseg
