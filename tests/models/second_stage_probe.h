// The tasks of network_probe.cpp that are about SelfMask and the detector.
#pragma once

#include <optional>
#include <string>

#include "config/schema.h"
#include "distributed/placement.h"
#include "io/tensors/tensor_file.h"
#include "weights/locate.h"

namespace moveseg {

template <Choice T>
T choice_named(const std::string& name) {
  T choice{};
  Schema().add("kind", choice, "").set({name});
  return choice;
}

// Nothing for any other task.
std::optional<NamedTensors> probe_second_stage(const std::string& task, const WeightsFile& weights,
                                               const NamedTensors& inputs, Placement placement);

}  // namespace moveseg
