// Everything that needs CUDA's or NCCL's own headers. CMake picks cuda.cpp, or else no_cuda.cpp.
#pragma once

#include <c10/core/Device.h>

#include <cstdint>
#include <functional>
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

// Makes it this thread's current device.
void select_gpu(c10::Device device);

// Copies from the host on a stream of its own, beside the computation, and waits for that stream alone.
// The result is ready for the default stream. For threads that read ahead.
at::Tensor upload_ahead(const at::Tensor& values, c10::Device device);

// Queues a contiguous copy to the host, beside the computation that follows. The result waits for that copy
// alone, on any thread.
std::function<at::Tensor()> download_behind(const at::Tensor& values);

// The peak memory that libtorch's allocator has reserved.
int64_t peak_gpu_bytes(c10::Device device);

// Collective.
std::unique_ptr<Communicator> connect_nccl(World& world, c10::Device device);

}  // namespace moveseg
