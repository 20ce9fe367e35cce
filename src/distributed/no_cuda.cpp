#include "distributed/cuda.h"
#include "io/error.h"

namespace moveseg {
namespace {

[[noreturn]] void refuse() {
  throw Error("no GPU can be used. {}", why_no_gpu());
}

}  // namespace

std::string why_no_gpu() {
  return "This program was built without CUDA and NCCL: run launch/setup --cuda.";
}

Gpu inspect_gpu(c10::Device /*device*/) {
  refuse();
}

int64_t peak_gpu_bytes(c10::Device /*device*/) {
  refuse();
}

std::unique_ptr<Communicator> connect_nccl(World& /*world*/, c10::Device /*device*/) {
  refuse();
}

}  // namespace moveseg
