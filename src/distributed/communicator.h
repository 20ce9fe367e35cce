// Tensors across ranks: through MPI on the host, through NCCL on GPUs.
#pragma once

#include <ATen/core/Tensor.h>

#include <memory>
#include <string>

#include "distributed/world.h"

namespace moveseg {

// All ranks make the same calls in the same order. Tensors are contiguous, on the rank's device, and change
// in place; on a GPU the result is ordered on the current stream, and only wait() waits.
class Communicator {
 public:
  virtual ~Communicator() = default;

  virtual int size() const = 0;
  // The library and its version.
  virtual std::string name() const = 0;
  // All-reduce by sum, of float32, float64 or int64. Every rank gets the same bits.
  virtual void all_sum(const at::Tensor& values) = 0;
  // Any type.
  virtual void broadcast(const at::Tensor& values, int root) = 0;
  // Returns when the device has done all queued work. Call it before reading a result on the host: unlike a
  // bare read, it tells the watchdog when the wait is over.
  virtual void wait() = 0;
};

// Collective. The world must outlive the result.
std::unique_ptr<Communicator> connect(World& world, c10::Device device);

}  // namespace moveseg
