// Everything that needs CUDA's or NCCL's own headers. CMake picks cuda.cpp, or else no_cuda.cpp.
#pragma once

#include <c10/core/Device.h>

#include <cstdint>
#include <memory>
#include <string>

#include "distributed/communicator.h"

namespace moveseg {

struct Gpu {
  std::string name;
  std::string uuid;         // The same whatever the GPU's index in a rank's view.
  std::string pci_address;  // As in /sys/bus/pci/devices.
  int64_t memory_bytes = 0;
  bool has_bfloat16 = false;
};

// Sentences with the cause and the cure, for when libtorch sees no GPU.
std::string why_no_gpu();

Gpu inspect_gpu(c10::Device device);

// The peak memory that libtorch's allocator has reserved.
int64_t peak_gpu_bytes(c10::Device device);

// Collective.
std::unique_ptr<Communicator> connect_nccl(World& world, c10::Device device);

}  // namespace moveseg
