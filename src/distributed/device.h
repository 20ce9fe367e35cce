// Which device a rank computes on. Naming one needs no libtorch; see placement.h for using it.
#pragma once

#include <string>

#include "config/schema.h"
#include "distributed/world.h"

namespace moveseg {

enum class Precision { kFloat32, kTf32, kBfloat16 };
constexpr auto names_of(Precision /*choice*/) {
  return std::array{"float32", "tf32", "bfloat16"};
}

struct DeviceOptions {
  std::string device = "auto";
  Precision precision = Precision::kFloat32;
  int threads = 0;
  bool deterministic = false;
  // For a library: leaves the allocator, libtorch's global settings and, unless given, its threads as they
  // are.
  bool shares_process = false;

  void declare(Schema& schema);
};

// Collective. Sizes the thread pools of libtorch and OpenCV. take_device does it too.
void share_cores(const DeviceOptions& options, World& world);

}  // namespace moveseg
