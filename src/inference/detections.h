// A network's detections, on the host.
#pragma once

#include <vector>

#include "models/network.h"
#include "postprocess/objects.h"

namespace moveseg {

// In the pixels of the network's input. Masks without foreground are left out.
std::vector<Detection> to_detections(const Detections& found, const NetworkInput& input);

}  // namespace moveseg
