#include "distributed/communicator.h"

#include <ATen/ATen.h>

#include "distributed/cuda.h"
#include "distributed/transport.h"
#include "io/error.h"

namespace moveseg {
namespace {

template <typename T>
std::span<T> elements_of(const at::Tensor& values) {
  return {values.data_ptr<T>(), static_cast<size_t>(values.numel())};
}

// A device that is neither the host nor a GPU is served through a copy on the host.
class MpiCommunicator : public Communicator {
 public:
  explicit MpiCommunicator(World& world) : world_(world) {}

  int size() const override { return world_.size(); }
  std::string name() const override { return Transport::library(); }

  void all_sum(const at::Tensor& values) override {
    on_host(values, [&](const at::Tensor& host) { sum_on_host(host); });
  }

  void broadcast(const at::Tensor& values, int root) override {
    on_host(values, [&](const at::Tensor& host) {
      world_.transport().broadcast({static_cast<char*>(host.data_ptr()), host.nbytes()}, root);
    });
  }

  void wait() override {}

 private:
  void sum_on_host(const at::Tensor& host) const {
    switch (host.scalar_type()) {
      case at::kDouble:
        return world_.transport().all_sum(elements_of<double>(host));
      case at::kLong:
        return world_.transport().all_sum(elements_of<int64_t>(host), Activity::kWaiting);
      default:
        return world_.transport().all_sum(elements_of<float>(host));
    }
  }

  void on_host(const at::Tensor& values, const std::function<void(const at::Tensor&)>& exchange) const {
    if (!values.is_contiguous()) throw Error("only a contiguous tensor can cross ranks.");
    if (size() == 1 || values.numel() == 0) return;
    const auto host = values.cpu();
    exchange(host);
    if (!values.is_cpu()) values.copy_(host);
  }

  World& world_;
};

}  // namespace

std::unique_ptr<Communicator> connect(World& world, c10::Device device) {
  return device.is_cuda() ? connect_nccl(world, device) : std::make_unique<MpiCommunicator>(world);
}

}  // namespace moveseg
