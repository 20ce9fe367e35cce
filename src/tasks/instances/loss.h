// The instance head's objective.
#pragma once

#include <vector>

#include "models/instances/head.h"

namespace moveseg {

// `instances` are 8-bit instance maps [N, H, W]. Each image's key chooses its seeds, equally many on each
// object. The terms are means over the images: Dice and BCE of the seeds' masks, and BCE of their predicted
// IoU and of every token's objectness.
NamedTensors instance_losses(const InstanceHead& head, const TokenMaps& maps, const Tensor& instances,
                             const std::vector<uint64_t>& keys);

}  // namespace moveseg
