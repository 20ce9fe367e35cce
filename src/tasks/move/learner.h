// MOVE's two networks, and the schedule by which they take turns.
#pragma once

#include "tasks/move/collapse.h"
#include "tasks/move/objective.h"
#include "tasks/move/trainable_head.h"

namespace moveseg {

// The frozen outputs that the discriminator's image sets need.
FrozenWork frozen_work_for(const MethodOptions& method);

// `frozen` must outlive the result.
std::unique_ptr<Inpainter> make_inpainter(const MoveOptions& options, const FrozenNetworks& frozen);

class MoveLearner final : public Learner {
 public:
  MoveLearner(MoveOptions options, const TaskContext& context);

  // Updates the segmenter once, and the discriminator too in an adversarial step.
  void train(int64_t step, const NextBatch& next_batch) override;
  std::vector<StepKind> step_kinds(int64_t steps) const override;

  Metrics collect_metrics() override { return statistics_.collect(context_.ranks); }
  std::string summarise(const Metrics& metrics) const override;
  std::string diagnose(int64_t step, const Metrics& metrics) override;
  cv::Mat draw_samples(const Batch& batch) const override;

  NamedTensors state() const override;
  NamedTensors trained() const override;
  NamedTensors model() const override { return ema_head_->parameters().all(); }
  void start_from(const Model& other, const std::string& origin) const override;

 private:
  void train_in_turns(int64_t step, const NextBatch& next_batch);
  void train_on_shared_batch(int64_t step, const NextBatch& next_batch);
  void train_without_adversary(int64_t step, const NextBatch& next_batch);

  // The next micro-batch, after adding the frozen outputs that it lacks.
  Batch next(const NextBatch& next_batch, FrozenWork frozen) const;
  SourceImages source_images(const Views& views) const;
  // Collective. The segmenter's masks, with dropout and with BatchNorm in training mode.
  Tensor segment(const Batch& batch) const;
  Composite composite(const Batch& batch) const;

  void backward_discriminator(const Composite& composite, const Batch& batch);
  void backward_segmenter(const Composite& composite, const Batch& batch, int64_t step);
  void backward_with_additions(Tensor loss, const Tensor& mask, const Batch& batch, int64_t step);
  void update_discriminator(int64_t step);
  void update_segmenter(int64_t step);

  MoveOptions options_;
  TaskContext context_;
  std::unique_ptr<Inpainter> inpainter_;
  std::unique_ptr<TrainableHead> head_;
  std::unique_ptr<TrainableHead> ema_head_;
  WeightsFile backbone_;
  Discriminator discriminator_;
  Objective objective_;
  Optimizer segmenter_optimizer_;
  Optimizer discriminator_optimizer_;
  Statistics statistics_;
  CollapseWatch collapse_;
};

}  // namespace moveseg
