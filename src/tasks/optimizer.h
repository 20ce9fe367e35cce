// One network's data-parallel optimizer. Its gradients lie in one flat tensor, and take one all-reduce.
#pragma once

#include <string>
#include <vector>

#include "config/schema.h"
#include "models/parameters.h"

namespace moveseg {

enum class OptimizerKind { kAdamW, kSgd };
constexpr auto names_of(OptimizerKind /*choice*/) {
  return std::array{"adamw", "sgd"};
}

// AdamW (Loshchilov and Hutter 2019) without weight decay is Adam. SGD takes the first beta as its momentum.
struct OptimizerOptions {
  double learning_rate = 2e-4;
  std::vector<double> betas;
  double weight_decay = 0;
  OptimizerKind kind = OptimizerKind::kAdamW;
  int64_t warmup_steps = 0;
  std::vector<int> decay_steps;

  // Declares NETWORK.learning_rate and so on, for AdamW at a constant rate.
  void declare(Schema& schema, const std::string& network);
  // The same with the choice of SGD, linear warm-up and step decay.
  void declare_with_schedule(Schema& schema, const std::string& network);
  void check(const std::string& network) const;
  // The learning rate after that many updates.
  double rate_at(int64_t updates) const;
};

class Optimizer {
 public:
  Optimizer(std::string name, NamedTensors parameters, OptimizerOptions options, Communicator& ranks);

  // Gradient accumulation: the losses of all calls on all ranks add up to that of the global batch.
  void backward(const Tensor& loss);

  // Collective. All-reduces and applies the gradients. `updates` is the number of earlier calls, and `step`
  // is for messages. If the loss or a gradient is not finite, it changes nothing and throws on every rank.
  void update(int64_t step, int64_t updates);

  // What the last update used.
  NamedTensors gradients() const { return by_name(gradients_, ""); }
  // The optimizer's state, by the names of the parameters.
  NamedTensors moments() const;

 private:
  // Views into a flat tensor, shaped like the parameters.
  NamedTensors by_name(const Tensor& flat, const std::string& suffix) const;
  void apply_sgd(double rate) const;

  std::string name_;
  NamedTensors parameters_;
  OptimizerOptions options_;
  Communicator& ranks_;
  Tensor gradients_;  // Its last element is the loss.
  Tensor first_moments_;
  Tensor second_moments_;  // Undefined for SGD.
  bool accumulating_ = false;
};

// Moves an exponential moving average (EMA) of weights towards the current ones by `rate`. Until step 1 /
// rate it is their plain mean, so that the random initial weights do not linger.
void update_ema(const NamedTensors& ema, const NamedTensors& current, double rate, int64_t step);

}  // namespace moveseg
