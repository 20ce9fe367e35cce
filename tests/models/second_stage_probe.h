// The tasks of network_probe.cpp that are about SelfMask and the detector.
#pragma once

#include <optional>
#include <string>

#include "distributed/placement.h"
#include "io/tensor_file.h"
#include "models/weights.h"

namespace moveseg {

// Nothing for any other task.
std::optional<NamedTensors> probe_second_stage(const std::string& task, const WeightsFile& weights,
                                               const NamedTensors& inputs, Placement placement);

}  // namespace moveseg
