// A task is what move_dist can train. Each is a folder here, and a line in the table of tasks.cpp.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "models/network.h"
#include "supervision/pseudo_labels.h"
#include "tasks/frozen.h"
#include "tasks/learner.h"

namespace moveseg {

// A second stage needs boxes or masks for all photos. Examples are masks for a few, and are optional.
enum class LabelKind { kNone, kExamples, kBoxes, kMasks };

// All that the training loop must know of a task before any network is loaded.
struct TaskTraits {
  std::string network;  // The task whose network it trains, if that is another.
  bool frozen_encoder = true;
  bool tunes_encoder = false;
  std::optional<std::string> mae_weights;        // If it needs a frozen MAE.
  Settings other_weights;                        // Pretrained ones, by the key that names each.
  FrozenWork frozen_work = FrozenWork::kTokens;  // The most that a step needs.
  bool cacheable = true;                         // Whether it can learn from fixed views.
  LabelKind labels = LabelKind::kNone;
  bool refinable = true;     // Whether its model gives masks.
  bool fixed_shapes = true;  // Whether every step convolves maps of the same shapes.
  int64_t batches_per_step = 1;
  int64_t closing_batches = 0;           // Extra batches after the last step, for Precise BN.
  std::vector<std::string> sample_rows;  // The names of the rows of Learner::draw_samples.
};

// The images and labels must outlive the views.
struct TaskData {
  const TrainingSet& images;
  const PseudoLabels* labels;  // Null if the task needs none.
  ViewOptions views;
  // Gives each sample a view of a random example, with its mask. Null if there are none.
  std::shared_ptr<const ViewSource> examples;
};

// All of it must outlive the learner.
struct TaskContext {
  const BatchOptions& batch;
  const EncoderOptions& encoder;
  const FrozenNetworks* frozen;  // Null if the task has no frozen encoder.
  Placement placement;
  Communicator& ranks;
  World& world;
  Settings architecture;
  bool has_examples = false;

  // For a network whose keys another task declares.
  template <typename Shape>
  Shape shape() const {
    return Model{.architecture = architecture}.shape<Shape>();
  }

  // For the task's main network. `pretrained` is its backbone, if it has no frozen encoder.
  NetworkSetup network_setup(NamedTensors pretrained = {}) const {
    return {frozen != nullptr ? frozen->encoder().get() : nullptr, std::move(pretrained), placement,
            batch.seed_for(Purpose::kSegmenter)};
  }
};

class Task {
 public:
  virtual ~Task() = default;

  virtual void declare(Schema& schema) = 0;
  // Throws UsageError for options that cannot work.
  virtual void check(const ViewOptions& views) const = 0;
  virtual TaskTraits traits() const = 0;
  // What the task learns from. `crops` are the plain views of the images, live or cached.
  virtual std::unique_ptr<ViewSource> views(std::unique_ptr<CroppedViews> crops,
                                            const TaskData& data) const = 0;
  // Collective. Makes the networks and optimizers.
  virtual std::unique_ptr<Learner> start(const TaskContext& context) const = 0;
};

}  // namespace moveseg
