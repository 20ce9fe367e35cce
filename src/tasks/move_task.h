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
#include "tasks/phase.h"
#include "tasks/statistics.h"

namespace moveseg {

struct MoveOptions {
  HeadOptions head;
  DiscriminatorOptions discriminator;
  MethodOptions method;
  LossOptions loss;
  TargetOptions target;
  AdversarySchedule adversary;
  AdamOptions segmenter_adam{.betas = {0.9, 0.95}};
  AdamOptions discriminator_adam{.betas = {0, 0.99}, .weight_decay = 0.01};
  BatchOptions batch;
  bool shared_batch = false;
  std::string batch_norm = "global";
  double average = 1;
  double dropout = 0;

  void declare(Schema& schema);
  void check(int view_side, int ranks) const;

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

class MoveTask {
 public:
  // `frozen` and `ranks` must outlive the task. Every rank starts with the same numbers.
  MoveTask(MoveOptions options, const FrozenNetworks& frozen, const WeightsFile& backbone,
           Placement placement, Communicator& ranks);

  // Collective. Updates the segmenter once, and the discriminator if it takes part; `step` counts from 0.
  void train(int64_t step, const std::function<Batch()>& next_batch);

  // Collective. The parts of train(), for one batch.
  Pass forward(Turn turn, int64_t step, const Batch& batch) const;
  void accumulate(const Pass& pass, double share);
  void update(Turn turn, int64_t step);

  const Head& head() const { return head_; }
  const Discriminator& discriminator() const { return discriminator_; }
  // The moving average of the head, which is the model.
  const Head& averaged_head() const { return averaged_head_; }
  const Phase& segmenter_phase() const { return segmenter_phase_; }
  const Phase& discriminator_phase() const { return discriminator_phase_; }

  // Every tensor that a later step or the model depends on. They are the task's own, not copies.
  NamedTensors state() const;
  // The part of that which the gradients' sums keep equal on all ranks.
  NamedTensors trained() const;

  // Collective. Means since the last call.
  Metrics collect_metrics() { return statistics_.collect(ranks_); }

 private:
  Communicator* batch_norm_ranks() const { return options_.batch_norm == "global" ? &ranks_ : nullptr; }
  Tensor segment(const Views& views, const Batch& batch) const;
  void add_mask_terms(Pass& pass, const Views& views, int64_t step) const;
  // The forward pass of a step that the discriminator sits out.
  Pass forward_alone(int64_t step, const Batch& batch) const;
  Discriminator::Levels project(std::span<const ImageSet> sets, const Scenes& scenes, const Pass& pass,
                                const Batch& batch) const;

  MoveOptions options_;
  const FrozenNetworks& frozen_;
  Communicator& ranks_;
  Head head_;
  Head averaged_head_;
  Discriminator discriminator_;
  Phase segmenter_phase_;
  Phase discriminator_phase_;
  Statistics statistics_;
};

// The method's view of completed views.
Scenes scenes_of(const Views& views);

}  // namespace moveseg
