// Self-training of the distilled head: it learns its own masks of the user's photos, after corrections.
#pragma once

#include "models/distill/head.h"
#include "tasks/adapt/consensus.h"
#include "tasks/distill/loss.h"
#include "tasks/student.h"

namespace moveseg {

struct AdaptOptions {
  StudentOptions student{.optimizer = {.learning_rate = 1e-3, .betas = {0.9, 0.999}}};
  MaskLoss loss;
  double ema_rate = 0.03;
  int64_t example_steps = 200;
  double example_rate_factor = 1;
};

// With examples, a batch has as many views of those as of photos, and they come last.
class AdaptLearner final : public Student {
 public:
  AdaptLearner(const AdaptOptions& options, DistilledHead head, const TaskContext& context);

  void survey(const ViewSource& views, int64_t images) override;
  void train(int64_t step, const NextBatch& next_batch) override;
  std::vector<StepKind> step_kinds(int64_t steps) const override;
  cv::Mat draw_samples(const Batch& batch) const override;

  NamedTensors state() const override;
  NamedTensors model() const override { return average_.parameters().all(); }
  void start_from(const Model& other, const std::string& origin) const override;

 private:
  NamedTensors losses(const Batch& batch) const override;

  // The batch's photos, or its examples.
  NetworkInput input_of(const Batch& batch, bool examples) const;
  // Masks [N, 1, H, W] for photos. Their teachers no longer change, since errors would feed on themselves.
  Tensor pseudo_labels(const NetworkInput& photos) const;

  AdaptOptions options_;
  DistilledHead head_;
  DistilledHead average_;  // Its EMA, which is the model.
  DistilledHead start_;
  DistilledHead taught_;  // The EMA when it had seen only the examples.
  Consensus consensus_;
  int64_t step_ = 0;
};

}  // namespace moveseg
