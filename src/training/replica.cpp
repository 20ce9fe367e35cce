#include "training/replica.h"

#include <ATen/ATen.h>

namespace moveseg {

std::unique_ptr<FrozenNetworks> load_frozen(const Config& config, Placement placement, World& world) {
  const auto traits = config.task().traits();
  if (!traits.frozen_encoder) return nullptr;
  return std::make_unique<FrozenNetworks>(config.encoder, traits.mae_weights, config.views, placement, world);
}

Replica::Replica(const Config& config, World& world)
    : autotunes(config.task().traits().fixed_shapes && !config.device.deterministic),
      placement(take_device(config.device, world)),
      ranks(connect(world, placement.device)),
      frozen(load_frozen(config, placement, world)),
      learner(config.task().start({config.batch, config.encoder, frozen.get(), placement, *ranks, world,
                                   config.schema.architecture(), !config.labels.examples.empty()})) {}

// Autotuning pays only where shapes repeat, so it is off in evaluation. Its choice varies from run to run.
void Replica::train(int64_t step, const NextBatch& next_batch) const {
  at::globalContext().setBenchmarkCuDNN(autotunes);
  learner->train(step, next_batch);
  at::globalContext().setBenchmarkCuDNN(false);
}

void Replica::share_state() const {
  for (const auto& tensor : values_of(learner->state())) ranks->broadcast(tensor.detach(), 0);
  ranks->wait();
}

}  // namespace moveseg
