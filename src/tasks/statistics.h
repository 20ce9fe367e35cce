// Running means of training metrics. They stay on the device, and cross ranks only when they are logged.
#pragma once

#include <map>
#include <string>

#include "distributed/communicator.h"
#include "io/tensors/tensor_file.h"

namespace moveseg {

using Metrics = std::map<std::string, double>;

class Statistics {
 public:
  // `value` is a mean over this rank's `share` of a batch. All ranks add the same names.
  void add(const std::string& name, const Tensor& value, double share);

  // Collective. The means since the last call.
  Metrics collect(Communicator& ranks);

 private:
  NamedTensors sums_;  // Of value times share.
  std::map<std::string, float> shares_;
};

}  // namespace moveseg
