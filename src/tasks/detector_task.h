// The paper's second stage for discovery: a class-agnostic detector learns MOVE's boxes.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tasks/student.h"

namespace moveseg {

struct DetectorOptions : StudentOptions {
  DetectorOptions()
      : StudentOptions{.optimiser = {.learning_rate = 0.02,
                                     .betas = {0.9, 0.999},
                                     .weight_decay = 1e-4,
                                     .kind = "sgd",
                                     .warmup_steps = 100,
                                     .decay_steps = {18000, 22000}}} {}

  DetectorShape shape;
  std::string weights = kDinoResNet50;
  std::string boxes = "biggest";
  int64_t regions = 512;
  std::vector<int> sides = {480, 512, 544, 576, 608, 640, 672, 704, 736, 768, 800};
  int max_side = 1333;
  int64_t statistics_batches = 200;

  void declare(Schema& schema);
  void check() const;
  int64_t closing_batches() const { return shape.on_tokens() ? 0 : statistics_batches; }
};

// Takes `frozen`, or else the `initial` numbers of a ResNet.
std::unique_ptr<TrainingTask> detector_task(const DetectorOptions& options, const BatchOptions& batch,
                                            const FrozenNetworks* frozen, const NamedTensors& initial,
                                            Placement placement, Communicator& ranks, World& world);

}  // namespace moveseg
