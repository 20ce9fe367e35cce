// The choice of a task, and all that follows from it before any network is loaded.
#pragma once

#include <memory>
#include <string>

#include "tasks/detector_task.h"
#include "tasks/move_task.h"
#include "tasks/pseudo_labels.h"
#include "tasks/selfmask_task.h"

namespace moveseg {

struct TaskOptions {
  std::string kind = "move";
  BatchOptions batch;
  MoveOptions move;
  LabelSource labels;
  SelfMaskOptions selfmask;
  DetectorOptions detector;

  void declare(Schema& schema);
  // Throws UsageError for what cannot work. `cached` is whether views come from a feature cache.
  void check(int view_side, bool cached) const;

  Architecture architecture() const;
  bool needs_labels() const { return kind != "move"; }
  bool needs_masks() const { return kind == "selfmask"; }
  int64_t batches_per_step() const { return kind == "move" ? move.batches_per_step() : 1; }
  // Those that TrainingTask::conclude takes.
  int64_t closing_batches() const { return kind == "detector" ? detector.closing_batches() : 0; }
  // The most that a step needs.
  FrozenWork frozen_work() const { return kind == "move" ? move.frozen_work() : FrozenWork::kTokens; }
};

// Collective. Null if the task has none.
std::unique_ptr<FrozenNetworks> load_frozen(const TaskOptions& task, FrozenOptions options,
                                            const ViewOptions& views, Placement placement, World& world);

// Collective. `frozen` is what load_frozen gave. It, `ranks` and `world` must outlive the task.
std::unique_ptr<TrainingTask> make_task(const TaskOptions& task, const FrozenOptions& options,
                                        const FrozenNetworks* frozen, Placement placement,
                                        Communicator& ranks, World& world);

// What the task learns from, given the photos' crops. `labels` is null if it needs none; it and `photos` must
// outlive the result.
std::unique_ptr<ViewSource> task_views(const TaskOptions& task, std::unique_ptr<CroppedViews> crops,
                                       const ViewOptions& views, const Photos& photos,
                                       const PseudoLabels* labels);

}  // namespace moveseg
