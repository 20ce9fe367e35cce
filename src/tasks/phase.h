// One network's side of training: its gradients, summed over ranks in one piece, and its optimiser.
#pragma once

#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/communicator.h"
#include "io/tensor_file.h"

namespace moveseg {

// AdamW, which is Adam where there is no weight decay; or SGD, whose momentum is the first beta.
struct OptimiserOptions {
  double learning_rate = 2e-4;
  std::vector<double> betas;
  double weight_decay = 0;
  std::string kind = "adamw";
  int64_t warmup_steps = 0;
  std::vector<int> decay_steps;

  // Only AdamW at a constant rate.
  void declare(Schema& schema, const std::string& network);
  void declare_with_schedule(Schema& schema, const std::string& network);
  void check(const std::string& network) const;
  // After `earlier` updates.
  double rate_at(int64_t earlier) const;
};

class Phase {
 public:
  Phase(std::string name, NamedTensors parameters, OptimiserOptions options, Communicator& ranks);

  // Adds the gradient of this rank's part of the loss. The parts of all ranks and calls add up to the whole.
  void accumulate(const Tensor& loss);

  // Collective. `step` counts from 0, and `earlier` is the number of this phase's updates so far. Changes no
  // parameter, and throws on every rank, if the loss or a gradient is not finite.
  void update(int64_t step, int64_t earlier);

  // What the last update used.
  NamedTensors gradients() const { return by_name(gradients_, ""); }
  NamedTensors moments() const;

 private:
  // Parts of a flat tensor, shaped like the parameters.
  NamedTensors by_name(const Tensor& flat, const std::string& suffix) const;
  void apply_sgd(double rate) const;

  std::string name_;
  NamedTensors parameters_;
  OptimiserOptions options_;
  Communicator& ranks_;
  Tensor gradients_;  // Followed by the loss.
  Tensor first_moments_;
  Tensor second_moments_;  // Undefined for SGD.
  bool accumulating_ = false;
};

// In the order of their names.
std::vector<Tensor> values_of(const NamedTensors& tensors);

}  // namespace moveseg
