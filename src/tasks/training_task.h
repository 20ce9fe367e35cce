// All that the training loop knows of what it trains.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "inference/model.h"
#include "tasks/batches.h"
#include "tasks/statistics.h"

namespace moveseg {

// Gives this rank's part of the next micro-batch, on the device.
using NextBatch = std::function<Batch()>;

// So many of a run's steps cost about what this one does.
struct StepKind {
  int64_t step = 0;
  int64_t count = 0;
};

// Every rank starts with the same numbers.
class TrainingTask {
 public:
  virtual ~TrainingTask() = default;

  // Collective. `step` counts from 0.
  virtual void train(int64_t step, const NextBatch& next_batch) = 0;
  // Collective. After the last step. It changes nothing that a further step would depend on.
  virtual void conclude(const NextBatch& /*next_batch*/) {}
  // The dearest first.
  virtual std::vector<StepKind> step_kinds(int64_t steps) const { return {{0, steps}}; }

  // Collective. Means since the last call.
  virtual Metrics collect_metrics() = 0;
  // For a progress line.
  virtual std::string summarise(const Metrics& metrics) const = 0;
  // What is going wrong and its cure, or "".
  virtual std::string diagnose(int64_t /*step*/, const Metrics& /*metrics*/) { return ""; }
  // A column for each photo of a batch on the host.
  virtual cv::Mat draw_samples(const Batch& batch) const = 0;

  // Every tensor that a later step or the model depends on. They are the task's own, not copies.
  virtual NamedTensors state() const = 0;
  // The part of that which the gradients' sums keep equal on all ranks.
  virtual NamedTensors trained() const = 0;
  // The part that is the model, by the names of a model file.
  virtual NamedTensors model() const = 0;
  // By option, digests of the pretrained weights that the task itself has read.
  const std::map<std::string, std::string>& sources() const { return sources_; }
  void note_source(const std::string& key, std::string digest) { sources_[key] = std::move(digest); }
  // Takes over the numbers of a model of this task.
  virtual void start_from(const Model& model, const std::string& origin) const = 0;

 private:
  std::map<std::string, std::string> sources_;
};

}  // namespace moveseg
