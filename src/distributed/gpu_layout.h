// Ways of placing ranks on a host's GPUs and cores that make NCCL fail or run slowly.
#pragma once

#include <sched.h>

#include <string>
#include <vector>

namespace moveseg {

struct GpuSeat {
  std::string host;
  int visible_gpus = 0;
  std::string visible_devices;  // $CUDA_VISIBLE_DEVICES
  bool near_its_gpu = true;     // Whether the rank may run on a core of its GPU's NUMA node.
};

// Whether any of the cores is in a list such as "0-15,32-47". True if the list is empty.
bool has_core_among(const cpu_set_t& cores, const std::string& list);

// Each with its cure, given every rank's seat. No two ranks share a GPU.
std::vector<std::string> layout_warnings(const std::vector<GpuSeat>& seats);

}  // namespace moveseg
