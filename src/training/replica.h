// A rank's device and all the networks on it.
#pragma once

#include <memory>

#include "distributed/communicator.h"
#include "training/config.h"

namespace moveseg {

// Collective. Null if the task has no frozen encoder.
std::unique_ptr<FrozenNetworks> load_frozen(const Config& config, Placement placement, World& world);

// Not copyable, since its parts refer to each other. Every method is collective.
struct Replica {
  Replica(const Config& config, World& world);
  Replica(const Replica&) = delete;
  Replica& operator=(const Replica&) = delete;

  // Learner::train, with cuDNN's autotuning where it pays.
  void train(int64_t step, const NextBatch& next_batch) const;
  // Broadcasts the learner's state from rank 0.
  void share_state() const;

  bool autotunes;
  Placement placement;
  std::unique_ptr<Communicator> ranks;
  std::unique_ptr<FrozenNetworks> frozen;
  std::unique_ptr<Learner> learner;
};

}  // namespace moveseg
