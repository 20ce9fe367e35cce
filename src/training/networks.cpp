#include "training/networks.h"

#include <ATen/ATen.h>

namespace moveseg {

Networks::Networks(const Config& config, World& world)
    : placement(take_device(config.device, world)),
      ranks(connect(world, placement.device)),
      frozen(load_frozen(config.task, config.frozen, config.views, placement, world)),
      task(make_task(config.task, config.frozen, frozen.get(), placement, *ranks, world)) {}

void Networks::share_state() const {
  for (const auto& tensor : values_of(task->state())) ranks->broadcast(tensor.detach(), 0);
  ranks->wait();
}

}  // namespace moveseg
