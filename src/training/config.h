// Everything that a recipe sets. move_dist and move_cache read the same keys.
#pragma once

#include <string>

#include "cache/frozen.h"
#include "cache/plan.h"
#include "distributed/device.h"
#include "evaluation/benchmarks.h"
#include "inference/model.h"
#include "io/places.h"
#include "tasks/task_options.h"

namespace moveseg {

struct DataOptions {
  std::string train;
  std::string root;
  bool allow_unreadable = false;
};

// Intervals in steps; 0 means only at the end.
struct Schedule {
  int64_t steps = 0;
  int64_t epochs = 80;
  int64_t log_every = 50;
  int64_t samples_every = 500;
  int64_t samples = 8;
  int64_t eval_every = 0;
  bool eval_at_start = false;
  int64_t checkpoint_every = 1000;
  double checkpoint_seconds = 600;
  int checkpoints_kept = 3;
};

// Its schema points into it, so it stays where it is made.
struct Config {
  Config();
  Config(const Config&) = delete;
  Config& operator=(const Config&) = delete;

  // Collective. Call it once the options are set. Refuses values that differ between
  // ranks, fills in the folders left empty, and makes paths absolute so that the result reruns from anywhere.
  void resolve(World& world);

  // Throws UsageError for a task that cannot work with these options.
  void check_task() const;
  int64_t total_steps(int64_t photos) const;

  std::string run_dir;
  std::string init;
  bool check = false;
  bool verify_cache = false;
  DataOptions data;
  ViewOptions views;
  FrozenOptions frozen;
  CacheOptions cache;
  TaskOptions task;
  Schedule schedule;
  EvalOptions eval;
  Protocol protocol;
  DeviceOptions device;
  Schema schema;
};

}  // namespace moveseg
