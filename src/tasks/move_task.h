// MOVE's two networks, and the step that trains them against each other.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cache/frozen.h"
#include "method/losses.h"
#include "method/target.h"
#include "models/discriminator.h"
#include "models/head.h"
#include "tasks/adversary_schedule.h"
#include "tasks/batches.h"
#include "tasks/collapse.h"
#include "tasks/phase.h"
#include "tasks/training_task.h"

namespace moveseg {

struct MoveOptions {
  HeadOptions head;
  DiscriminatorOptions discriminator;
  MethodOptions method;
  LossOptions loss;
  TargetOptions target;
  AdversarySchedule adversary;
  OptimiserOptions segmenter_optimiser{.betas = {0.9, 0.95}};
  OptimiserOptions discriminator_optimiser{.betas = {0, 0.99}, .weight_decay = 0.01};
  bool shared_batch = false;
  std::string batch_norm = "global";
  double average = 1;
  double dropout = 0;

  void declare(Schema& schema);
  void check(int view_side) const;

  int64_t batches_per_step() const { return shared_batch ? 1 : 2; }
  // The most that a step needs.
  FrozenWork frozen_work() const;
};

// Which networks learn from a batch.
enum class Turn : uint8_t { kDiscriminator, kSegmenter, kBoth };

// One batch's forward pass. What belongs to a network whose turn it is not is undefined, and so is
// a term that the step leaves out.
struct Pass {
  Move move;
  Tensor composed;
  Tensor composed_logits;  // [1, N, logits], as the segmenter sees them
  Tensor adversarial_loss;
  Tensor target_loss;
  Tensor segmenter_loss;
  Tensor logits;  // [sets, N, logits], as the discriminator sees them
  Tensor discriminator_loss;
};

class MoveTask final : public TrainingTask {
 public:
  // `frozen` and `ranks` must outlive the task.
  MoveTask(MoveOptions options, const BatchOptions& batch, const FrozenNetworks& frozen,
           const WeightsFile& backbone, Placement placement, Communicator& ranks);

  // Updates the segmenter once, and the discriminator if it takes part.
  void train(int64_t step, const NextBatch& next_batch) override;
  std::vector<StepKind> step_kinds(int64_t steps) const override;

  // Collective. The parts of train(), for one batch.
  Pass forward(Turn turn, int64_t step, const Batch& batch) const;
  void accumulate(const Pass& pass, double share);
  void update(Turn turn, int64_t step);

  const Head& head() const { return head_; }
  const Discriminator& discriminator() const { return discriminator_; }
  const Phase& segmenter_phase() const { return segmenter_phase_; }
  const Phase& discriminator_phase() const { return discriminator_phase_; }

  Metrics collect_metrics() override { return statistics_.collect(ranks_); }
  std::string summarise(const Metrics& metrics) const override;
  std::string diagnose(int64_t step, const Metrics& metrics) override;
  cv::Mat draw_samples(const Batch& batch) const override;

  NamedTensors state() const override;
  NamedTensors trained() const override;
  // The moving average of the head.
  NamedTensors model() const override { return averaged_head_.parameters().all(); }
  void start_from(const Model& other, const std::string& origin) const override;

 private:
  Communicator* batch_norm_ranks() const { return options_.batch_norm == "global" ? &ranks_ : nullptr; }
  Tensor segment(const Views& views, const Batch& batch) const;
  void add_mask_terms(Pass& pass, const Views& views, int64_t step) const;
  // The forward pass of a step that the discriminator sits out.
  Pass forward_alone(int64_t step, const Batch& batch) const;
  Discriminator::Levels project(std::span<const ImageSet> sets, const Scenes& scenes, const Pass& pass,
                                const Batch& batch) const;

  MoveOptions options_;
  int64_t micro_batches_;
  const FrozenNetworks& frozen_;
  Communicator& ranks_;
  Head head_;
  Head averaged_head_;
  Discriminator discriminator_;
  Phase segmenter_phase_;
  Phase discriminator_phase_;
  Statistics statistics_;
  CollapseWatch collapse_;
};

// The method's view of completed views.
Scenes scenes_of(const Views& views);

}  // namespace moveseg
