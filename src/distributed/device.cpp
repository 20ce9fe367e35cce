#include "distributed/device.h"

namespace moveseg {

void DeviceOptions::declare(Schema& schema) {
  schema
      .add("device", device,
           "Where to compute: cpu, cuda (a GPU for each rank), cuda:N, or auto for cuda if there is one")
      .operational();
  schema.add("precision", precision,
             "Mixed precision for matrix products and convolutions; weights and losses stay float32");
  schema.add("threads", threads, "CPU threads for each rank; 0 shares the cores out")
      .between(0, 4096)
      .operational();
  schema.add("deterministic", deterministic, "On a GPU, use only deterministic kernels. A CPU always does")
      .operational();
}

}  // namespace moveseg
