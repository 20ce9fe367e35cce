// A run's folder, as far as resuming depends on it: the lock, the recipe, checkpoints and the model.
#pragma once

#include <optional>

#include "io/file_lock.h"
#include "report/run_files.h"
#include "sources/training_set.h"
#include "training/checkpoints.h"
#include "training/config.h"
#include "training/replica.h"

namespace moveseg {

// Only rank 0 touches the folder. Every method but model() is collective.
class Run {
 public:
  // Makes and locks the folder, and refuses changed options before any work is spent on them.
  Run(const Config& config, World& world);

  const fs::path& folder() const { return folder_; }
  // Only on rank 0.
  RunFiles& files() { return files_.value(); }

  // Loads the newest checkpoint, or else segmenter.init, into the replica. Returns the steps done.
  int64_t resume(const Replica& replica, const TrainingSet& images, const PseudoLabels* labels);

  // Checks that all ranks hold the same weights, and writes a checkpoint and the model.
  void save(const Replica& replica, int64_t step) const;

  Model model(const Replica& replica, int64_t step) const;

 private:
  int64_t restore(const Replica& replica, int64_t total_steps);

  const Config& config_;
  World& world_;
  fs::path folder_;
  std::optional<FolderLock> lock_;
  std::optional<RunFiles> files_;
  std::optional<Checkpoint> found_;
  Settings recipe_;
};

}  // namespace moveseg
