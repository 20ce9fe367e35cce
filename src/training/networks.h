// A rank's device and all the networks on it.
#pragma once

#include <memory>

#include "cache/frozen.h"
#include "distributed/communicator.h"
#include "tasks/training_task.h"
#include "training/config.h"

namespace moveseg {

// Its parts refer to each other, so it stays where it is made. Every method is collective.
struct Networks {
  Networks(const Config& config, World& world);
  Networks(const Networks&) = delete;
  Networks& operator=(const Networks&) = delete;

  // Gives every rank the task's state on rank 0.
  void share_state() const;

  Placement placement;
  std::unique_ptr<Communicator> ranks;
  std::unique_ptr<FrozenNetworks> frozen;  // Null if the task has none.
  std::unique_ptr<TrainingTask> task;
};

}  // namespace moveseg
