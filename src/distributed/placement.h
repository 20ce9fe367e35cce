// Where a rank's tensors live, and in which type its networks compute.
#pragma once

#include <c10/core/Device.h>
#include <c10/core/ScalarType.h>

#include "distributed/device.h"
#include "distributed/world.h"

namespace moveseg {

inline c10::ScalarType dtype_of(Precision precision) {
  return precision == Precision::kBfloat16 ? c10::kBFloat16 : c10::kFloat;
}

// A network takes and returns float32 on `device`. Inside, its matrix products and convolutions use `dtype`.
struct Placement {
  c10::Device device = c10::kCPU;
  c10::ScalarType dtype = c10::kFloat;
};

// "cuda:1 (NVIDIA A100, 85 GB)" or "cpu (4 threads)"
std::string describe(const Placement& placement);

// Makes it this thread's current device. Every new thread that pins memory or waits for the device calls this
// first. Otherwise it would open a context on GPU 0, which fails if that GPU is another rank's alone.
void select_device(c10::Device device);

// Collective. Picks this rank's GPU, if any, and sizes the thread pools. Call it before any tensor work.
Placement take_device(const DeviceOptions& options, World& world);

}  // namespace moveseg
