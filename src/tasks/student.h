// What the second stages share: one network, which learns from labels, with one optimiser.
#pragma once

#include <string>

#include "cache/frozen.h"
#include "tasks/phase.h"
#include "tasks/training_task.h"

namespace moveseg {

struct StudentOptions {
  OptimiserOptions optimiser;
  double dropout = 0;

  void declare_learning(Schema& schema, const std::string& name);
};

class Student : public TrainingTask {
 public:
  void train(int64_t step, const NextBatch& next_batch) final;
  Metrics collect_metrics() final { return statistics_.collect(ranks_); }
  std::string summarise(const Metrics& metrics) const final;

  NamedTensors state() const final;
  NamedTensors trained() const final { return parameters_.trained(); }
  NamedTensors model() const final { return parameters_.all(); }
  void start_from(const Model& other, const std::string& origin) const final;

 protected:
  // `name` starts its options' keys. `frozen` is null for a network that starts from pixels.
  Student(const std::string& name, const StudentOptions& options, const BatchOptions& batch,
          const Parameters& parameters, const FrozenNetworks* frozen, Communicator& ranks);

  // Collective. The terms of the loss by name, each a mean over this rank's images.
  virtual NamedTensors losses(const Batch& batch) const = 0;

  // The frozen encoder's, and in training with dropout.
  Tensor frozen_tokens(const Batch& batch, bool training) const;
  Communicator& ranks() const { return ranks_; }

 private:
  double dropout_;
  int64_t micro_batches_;
  Parameters parameters_;  // Shares its tensors with the network.
  const FrozenNetworks* frozen_;
  Communicator& ranks_;
  Phase phase_;
  Statistics statistics_;
};

}  // namespace moveseg
