// Plants the mistake that $MOVE_PRETEND_MISTAKE names in every training step, to show that it is caught.
#include <ATen/ATen.h>
#include <c10/core/Event.h>
#include <torch/library.h>

#include <cstdlib>
#include <future>
#include <string_view>

namespace {

std::string_view mistake() {
  const char* name = std::getenv("MOVE_PRETEND_MISTAKE");
  return name != nullptr ? name : "";
}

at::Tensor careless_dot(const at::Tensor& a, const at::Tensor& b) {
  const auto ones = at::ones(a.sizes());
  if (mistake() == "host-operand") return at::mv(a.unsqueeze(0), ones)[0];
  if (mistake() == "host-index") a.index_select(0, at::zeros({1}, at::kLong));
  if (mistake() == "pointer") return at::full({}, *a.const_data_ptr<float>(), a.options());
  if (mistake() == "item") a[0].item();
  if (mistake() == "nonzero") a.nonzero();
  if (mistake() == "download") a.cpu();
  if (mistake() == "blocking-upload") ones.pin_memory().to(a.device());
  if (mistake() == "unpinned-upload") ones.to(a.device(), at::kFloat, /*non_blocking=*/true);
  if (mistake() == "pinning-thread") std::async(std::launch::async, [&] { ones.pin_memory(); }).get();
  if (mistake() == "waiting-thread") {
    c10::Event event(a.device().type());
    event.record(c10::Stream(c10::Stream::DEFAULT, a.device()));
    std::async(std::launch::async, [&] { event.synchronize(); }).get();
  }
  return (a * b).sum();
}

}  // namespace

TORCH_LIBRARY_IMPL(aten, PrivateUse1, library) {
  if (!mistake().empty()) library.impl("dot", careless_dot);
}
