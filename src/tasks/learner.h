// A task's networks and optimizers, as the training loop sees them.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <string>
#include <vector>

#include "data/batches.h"
#include "inference/model.h"
#include "tasks/statistics.h"

namespace moveseg {

// Gives this rank's part of the next micro-batch, on the device.
using NextBatch = std::function<Batch()>;

// For time estimates: `count` steps of the run cost about as much as step number `step`.
struct StepKind {
  int64_t step = 0;
  int64_t count = 0;
};

// For a state that holds several networks.
inline void add_prefixed(NamedTensors& all, const std::string& prefix, const NamedTensors& tensors) {
  for (const auto& [name, tensor] : tensors) all[prefix + name] = tensor;
}

// Every rank starts with the same weights.
class Learner {
 public:
  virtual ~Learner() = default;

  // Before the first step, every rank may look at the `images` that it will train on.
  virtual void survey(const ViewSource& /*views*/, int64_t /*images*/) {}
  // Collective. `step` counts from 0.
  virtual void train(int64_t step, const NextBatch& next_batch) = 0;
  // Collective. Finishes the model after the last step, changing nothing that a further step depends on.
  virtual void conclude(const NextBatch& /*next_batch*/) {}
  // The kinds of step in a run of `steps`, the slowest first. --check times one of each.
  virtual std::vector<StepKind> step_kinds(int64_t steps) const { return {{0, steps}}; }

  // Collective. Means since the last call.
  virtual Metrics collect_metrics() = 0;
  // For a progress line.
  virtual std::string summarise(const Metrics& metrics) const = 0;
  // What is going wrong and its cure, or "".
  virtual std::string diagnose(int64_t /*step*/, const Metrics& /*metrics*/) { return ""; }
  // A grid with a column for each image, and TaskTraits::sample_rows.
  virtual cv::Mat draw_samples(const Batch& batch) const = 0;

  // The checkpoint: every tensor that a later step or the model depends on. These are references, not copies.
  virtual NamedTensors state() const = 0;
  // The trained parameters, which the all-reduce keeps identical on all ranks.
  virtual NamedTensors trained() const = 0;
  // What goes into the model file.
  virtual NamedTensors model() const = 0;
  // Initialises the weights from a model of this task's network.
  virtual void start_from(const Model& model, const std::string& origin) const = 0;

  // Digests of the pretrained weights that the task itself has read, by the option that names each.
  Settings weight_digests;
};

}  // namespace moveseg
