// Which of a shot's objects is meant: a ridge regression from the encoder's tokens, fitted to the key frames.
#pragma once

#include <vector>

#include "tracking/key_frames.h"

namespace moveseg {

struct Subject {
  // One for each channel, and last the bias. None if nothing moves and nothing was corrected.
  std::vector<float> weights;

  // The network's mask, with the regression's say on what belongs to the subject.
  cv::Mat_<float> mask(const Activations& seen) const;
};

// The corrected object if there is one, and else the salient objects that move.
Subject fit_subject(std::vector<KeyFrame> keys);

}  // namespace moveseg
