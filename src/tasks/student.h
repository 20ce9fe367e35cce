// What the second stages share: one network and one optimizer, supervised by pseudo-labels.
#pragma once

#include <string>

#include "tasks/optimizer.h"
#include "tasks/task.h"

namespace moveseg {

struct StudentOptions {
  OptimizerOptions optimizer;
  double dropout = 0;

  // `task` is the first part of the keys.
  void declare(Schema& schema, const std::string& task);
};

class Student : public Learner {
 public:
  void train(int64_t step, const NextBatch& next_batch) override;
  Metrics collect_metrics() final { return statistics_.collect(context_.ranks); }
  std::string summarise(const Metrics& metrics) const final;

  NamedTensors state() const override;
  NamedTensors trained() const final { return parameters_.trained(); }
  NamedTensors model() const override { return parameters_.all(); }
  void start_from(const Model& other, const std::string& origin) const override;

 protected:
  Student(const std::string& task, const StudentOptions& options, const Parameters& parameters,
          const TaskContext& context);

  // Collective. The terms of the loss by name, each a mean over this rank's images.
  virtual NamedTensors losses(const Batch& batch) const = 0;

  // The frozen encoder's tokens; in training, with channel dropout.
  Tensor frozen_tokens(const Batch& batch, bool training) const;
  const TaskContext& context() const { return context_; }

 private:
  TaskContext context_;
  double dropout_;
  Parameters parameters_;  // Shares its tensors with the network.
  Optimizer optimizer_;
  Statistics statistics_;
};

}  // namespace moveseg
