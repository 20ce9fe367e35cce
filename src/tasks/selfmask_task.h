// The paper's second stage for saliency: SelfMask learns MOVE's masks.
#pragma once

#include <memory>

#include "tasks/student.h"

namespace moveseg {

struct SelfMaskOptions : StudentOptions {
  SelfMaskOptions()
      : StudentOptions{.optimiser = {.learning_rate = 6e-6, .betas = {0.9, 0.999}, .weight_decay = 0.01}} {}

  SelfMaskShape shape;
  bool augment = true;

  void declare(Schema& schema);
};

// Takes `frozen`, or else the `initial` numbers of the encoder that it tunes.
std::unique_ptr<TrainingTask> selfmask_task(const SelfMaskOptions& options, const BatchOptions& batch,
                                            const FrozenNetworks* frozen, const NamedTensors& initial,
                                            Placement placement, Communicator& ranks);

}  // namespace moveseg
