#include "distributed/cuda.h"

#include <ATen/ATen.h>
#include <c10/cuda/CUDACachingAllocator.h>
#include <c10/cuda/CUDAGuard.h>
#include <c10/cuda/CUDAStream.h>
#include <cuda_runtime_api.h>
#include <nccl.h>

#include <chrono>
#include <cstring>
#include <exception>
#include <thread>

#include "distributed/placement.h"
#include "distributed/start_deadline.h"
#include "distributed/transport.h"
#include "io/error.h"

namespace moveseg {
namespace {

void check(cudaError_t code) {
  if (code != cudaSuccess)
    throw Error("CUDA failed: {}. Check the GPU with nvidia-smi.", cudaGetErrorString(code));
}

void check(ncclResult_t code) {
  if (code == ncclSuccess) return;
  throw Error("NCCL failed: {}. {} Run again with NCCL_DEBUG=INFO to see why.", ncclGetErrorString(code),
              ncclGetLastError(nullptr));
}

ncclDataType_t nccl_type(const at::Tensor& values) {
  switch (values.scalar_type()) {
    case at::kFloat:
      return ncclFloat32;
    case at::kDouble:
      return ncclFloat64;
    case at::kLong:
      return ncclInt64;
    default:
      throw Error("a tensor of {} cannot be summed across ranks.", c10::toString(values.scalar_type()));
  }
}

// Collectives are ordered on the stream that makes and uses their tensors. So libtorch's allocator cannot
// hand a buffer to other work before they are done with it.
class NcclCommunicator final : public Communicator {
 public:
  NcclCommunicator(World& world, c10::Device device) : world_(world), device_(device) {
    ncclUniqueId id;
    const auto shared = world.from_root([&] {
      check(ncclGetUniqueId(&id));
      return std::string(id.internal, sizeof id.internal);
    });
    std::memcpy(id.internal, shared.data(), sizeof id.internal);
    const c10::cuda::CUDAGuard guard(device_);
    const StartDeadline deadline(Network::kNccl, world.size(), world.ranks_on_host() == world.size());
    check(ncclCommInitRank(&communicator_, world.size(), id, world.rank()));
    error_watch_ = std::jthread([this](const std::stop_token& stop) { watch_for_errors(stop); });
    all_sum(at::zeros({1}, device_));  // NCCL opens its connections only now.
    wait();
  }

  NcclCommunicator(const NcclCommunicator&) = delete;
  NcclCommunicator& operator=(const NcclCommunicator&) = delete;

  // After an error even ncclCommAbort can block, and the process is about to end anyway.
  ~NcclCommunicator() override {
    error_watch_ = {};
    if (std::uncaught_exceptions() == 0) ncclCommDestroy(communicator_);
  }

  int size() const override { return world_.size(); }

  std::string name() const override {
    int version = 0;
    check(ncclGetVersion(&version));
    return fmt::format("NCCL {}.{}.{}", version / 10000, version / 100 % 100, version % 100);
  }

  void all_sum(const at::Tensor& values) override {
    const c10::cuda::CUDAGuard guard(device_);
    void* data = begin_call(values);
    check(ncclAllReduce(data, data, static_cast<size_t>(values.numel()), nccl_type(values), ncclSum,
                        communicator_, stream()));
  }

  void broadcast(const at::Tensor& values, int root) override {
    const c10::cuda::CUDAGuard guard(device_);
    void* data = begin_call(values);
    check(ncclBroadcast(data, data, values.nbytes(), ncclUint8, root, communicator_, stream()));
  }

  // Polls without a timeout: the watchdog ends a job that stalls.
  void wait() override {
    set(Activity::kWaiting);
    while (!stream().query()) std::this_thread::yield();
    set(Activity::kWorking);
  }

 private:
  // On a thread of its own, since after a network error the working thread may block in a kernel launch.
  void watch_for_errors(const std::stop_token& stop) const try {
    select_device(device_);
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
      ncclResult_t state = ncclSuccess;
      check(ncclCommGetAsyncError(communicator_, &state));
      check(state);
    }
  } catch (const Error& error) {
    world_.fail(kExitFailure, error.what());
  }

  c10::cuda::CUDAStream stream() const { return c10::cuda::getCurrentCUDAStream(device_.index()); }

  void set(Activity activity) {
    if (size() > 1) world_.transport().activity = activity;
  }

  void* begin_call(const at::Tensor& values) {
    if (values.device() != device_ || !values.is_contiguous()) {
      throw Error("only a contiguous tensor on {} can cross ranks.", device_.str());
    }
    if (size() > 1) ++world_.transport().calls;
    // Until wait() returns, the host may block anywhere: in NCCL's first call, or on a full launch queue.
    set(Activity::kWaiting);
    return values.data_ptr();
  }

  World& world_;
  c10::Device device_;
  ncclComm_t communicator_ = nullptr;
  std::jthread error_watch_;
};

}  // namespace

std::string why_no_gpu() {
  int count = 0;
  const auto code = cudaGetDeviceCount(&count);
  if (code == cudaSuccess) return "This program was built without CUDA's kernels: run launch/setup --cuda.";
  if (code != cudaErrorInsufficientDriver) {
    return fmt::format("CUDA says: {}. Check nvidia-smi and CUDA_VISIBLE_DEVICES.", cudaGetErrorString(code));
  }
  return fmt::format(
      "There is no driver for CUDA {}: install one, or give launch/setup a --libtorch for an older CUDA.",
      CUDART_VERSION / 1000);
}

Gpu inspect_gpu(c10::Device device) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device.index()));
  return {.name = properties.name,
          .uuid = std::string(properties.uuid.bytes, sizeof properties.uuid.bytes),
          .pci_address = fmt::format("{:04x}:{:02x}:{:02x}.0", properties.pciDomainID, properties.pciBusID,
                                     properties.pciDeviceID),
          .memory_bytes = static_cast<int64_t>(properties.totalGlobalMem),
          .has_bfloat16 = properties.major >= 8};
}

int64_t peak_gpu_bytes(c10::Device device) {
  return c10::cuda::CUDACachingAllocator::getDeviceStats(device.index()).reserved_bytes[0].peak;
}

std::unique_ptr<Communicator> connect_nccl(World& world, c10::Device device) {
  return std::make_unique<NcclCommunicator>(world, device);
}

}  // namespace moveseg
