// Everything that a recipe sets. move_dist and move_cache read the same keys.
#pragma once

#include <string>

#include "distributed/device.h"
#include "evaluation/benchmarks.h"
#include "inference/model.h"
#include "supervision/composed_set.h"
#include "tasks/tasks.h"
#include "training/cache_plan.h"

namespace moveseg {

struct DataOptions {
  std::string train;
  std::string root;
  int64_t limit = 0;
  bool allow_unreadable = false;
  int decoder_version = kDecoderVersion;
};

// Intervals in steps; 0 means only at the end.
struct Schedule {
  int64_t steps = 0;
  int64_t epochs = 80;
  int64_t log_every = 50;
  int64_t samples_every = 500;
  int64_t samples = 8;
  int64_t eval_every = 0;
  int64_t early_eval_limit = 0;
  bool eval_at_start = false;
  int64_t checkpoint_every = 1000;
  double checkpoint_seconds = 600;
  int checkpoints_kept = 3;
};

// Not copyable, since its schema points into it.
struct Config {
  Config();
  Config(const Config&) = delete;
  Config& operator=(const Config&) = delete;

  // Collective. Call it once the options are set. Refuses values that differ between
  // ranks, fills in the folders left empty, and makes paths absolute so that the result reruns from anywhere.
  void resolve(World& world);

  const Task& task() const { return tasks.chosen(); }
  // Throws UsageError if the task cannot work with these options.
  void check_task() const;
  // The same, and if the batch is too small for that many ranks.
  void check_job(int ranks) const {
    check_task();
    batch.check(ranks);
  }
  bool is_second_stage() const { return task().traits().labels > LabelKind::kExamples; }
  // What an epoch passes over, given that many photos.
  int64_t epoch_size(int64_t images) const {
    return is_second_stage() && scenes.count > 0 ? scenes.count : images;
  }
  int64_t total_steps(int64_t images) const;
  // The pretrained weights that the task reads, by the key that names each.
  Settings pretrained_weights() const;

  // Throws UsageError if the task cannot learn from the labels that are given.
  void check_labels() const;

  std::string edition;
  std::string run_dir;
  std::string init;
  std::vector<std::string> paper_figures;
  bool check = false;
  bool for_gpus = false;
  bool verify_cache = false;
  DataOptions data;
  ViewOptions views;
  EncoderOptions encoder;
  CacheOptions cache;
  BatchOptions batch;
  LabelSource labels;
  SceneOptions scenes;
  Tasks tasks;
  Schedule schedule;
  EvalOptions eval;
  PredictSettings predict;
  DeviceOptions device;
  Schema schema;
};

}  // namespace moveseg
