// Preloaded into a program, gives it the device "privateuseone:1", which computes on the CPU but is as strict
// as a GPU: it refuses host tensors, and the host cannot read its memory. Device 0, on which every thread
// starts, belongs to another process. Whatever would make the host wait for a GPU adds a line to
// $MOVE_PRETEND_WAITS.
#include <ATen/ATen.h>
#include <ATen/EmptyTensor.h>
#include <ATen/detail/PrivateUse1HooksInterface.h>
#include <ATen/native/CPUFallback.h>
#include <c10/core/impl/alloc_cpu.h>

#include <cstdlib>
#include <fstream>

namespace {

using at::IntArrayRef;
using at::Tensor;
using std::optional;

constexpr auto kType = c10::DeviceType::PrivateUse1;

c10::Device the_device() {
  return {kType, 1};
}

c10::Device& current_device() {
  thread_local c10::Device device(kType, 0);
  return device;
}

// CUDA opens a context on the thread's current device for any of these calls.
void open_context(const char* call) {
  TORCH_CHECK(current_device() == the_device(), call,
              " would open a context on device 0, which is exclusive");
}

// Between the host's address of some memory and the device's, at which the host would crash.
void* other_address(void* address) {
  constexpr uintptr_t kUnmapped = uintptr_t{1} << 54;
  if (address == nullptr) return nullptr;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return reinterpret_cast<void*>(reinterpret_cast<uintptr_t>(address) ^ kUnmapped);
}

template <bool kOnDevice>
struct Memory : c10::Allocator {
  static Memory* get() {
    static auto* const memory = new Memory;
    return memory;
  }
  c10::DataPtr allocate(size_t bytes) override {
    if (!kOnDevice) open_context("pinning memory");
    void* host = c10::alloc_cpu(bytes);
    return {kOnDevice ? other_address(host) : host, host, c10::free_cpu,
            kOnDevice ? the_device() : c10::kCPU};
  }
  void copy_data(void* /*to*/, const void* /*from*/, size_t /*bytes*/) const override { std::abort(); }
};
using DeviceMemory = Memory<true>;
using PinnedMemory = Memory<false>;

struct Hooks : at::PrivateUse1HooksInterface {
  bool isBuilt() const override { return true; }
  bool isAvailable() const override { return true; }
  bool hasPrimaryContext(c10::DeviceIndex /*index*/) const override { return true; }
  c10::Allocator* getPinnedMemoryAllocator() const override { return PinnedMemory::get(); }
};

struct Guard : c10::impl::NoOpDeviceGuardImpl<kType> {
  c10::DeviceIndex deviceCount() const noexcept override { return 2; }
  c10::Device getDevice() const override { return current_device(); }
  void setDevice(c10::Device device) const override { current_device() = device; }
  void uncheckedSetDevice(c10::Device device) const noexcept override { current_device() = device; }
  c10::Device exchangeDevice(c10::Device device) const override {
    return std::exchange(current_device(), device);
  }

  // All work is done at once, so one stream serves.
  c10::Stream getStream(c10::Device device) const noexcept override {
    return c10::Stream(c10::Stream::DEFAULT, device);
  }
  c10::Stream getDefaultStream(c10::Device device) const override { return getStream(device); }
  c10::Stream getStreamFromGlobalPool(c10::Device device, bool /*urgent*/) const override {
    return getStream(device);
  }
  c10::Stream exchangeStream(c10::Stream stream) const noexcept override { return stream; }
  void synchronizeStream(const c10::Stream& /*stream*/) const override {}

  void record(void** event, const c10::Stream& /*stream*/, c10::DeviceIndex /*index*/,
              c10::EventFlag /*flag*/) const override {
    *event = DeviceMemory::get();  // Anything but null, for which libtorch would not wait.
  }
  void block(void* /*event*/, const c10::Stream& /*stream*/) const override {}
  void synchronizeEvent(void* /*event*/) const override { open_context("waiting for an event"); }
};

// While one exists, this thread's copies stand for a kernel's own work.
struct InKernel {
  InKernel() { ++depth(); }
  InKernel(const InKernel&) = delete;
  InKernel& operator=(const InKernel&) = delete;
  ~InKernel() { --depth(); }

  static int& depth() {
    thread_local int count = 0;
    return count;
  }
};

void note_wait(const std::string& cause) {
  const char* file = std::getenv("MOVE_PRETEND_WAITS");
  if (file != nullptr && InKernel::depth() == 0) std::ofstream(file, std::ios::app) << cause + '\n';
}

// The same memory. Unlike a copy, it shows what a kernel changes without saying so, as BatchNorm's do.
Tensor on_host(const Tensor& tensor) {
  if (!tensor.defined() || tensor.is_cpu()) return tensor;
  const auto options = at::TensorOptions(tensor.scalar_type());
  if (tensor.numel() == 0) return at::empty(tensor.sizes(), options);
  return at::from_blob(other_address(tensor.data_ptr()), tensor.sizes(), tensor.strides(), options);
}

std::vector<Tensor> all_on_host(at::TensorList tensors) {
  return c10::fmap(tensors, on_host);
}

Tensor on_device(const Tensor& tensor) {
  const InKernel kernel;
  return tensor.defined() ? tensor.to(the_device()) : tensor;
}

void refuse_host_tensors(const std::string& operation, const c10::IValue& argument, bool takes_numbers) {
  if (argument.isList()) {
    for (const auto& element : argument.toListRef()) refuse_host_tensors(operation, element, false);
  }
  if (!argument.isTensor() || !argument.toTensor().defined() || !argument.toTensor().is_cpu()) return;
  const auto& tensor = argument.toTensor();
  TORCH_CHECK(tensor.unsafeGetTensorImpl()->is_wrapped_number() || (takes_numbers && tensor.dim() == 0),
              "Expected all tensors to be on the same device, but ", operation, " got one of shape ",
              tensor.sizes(), " on the host");
}

void compute(const c10::OperatorHandle& operation, torch::jit::Stack* stack) {
  const auto& name = operation.schema().name();
  for (const auto& argument : torch::jit::last(*stack, operation.schema().arguments().size())) {
    refuse_host_tensors(name, argument, operation.hasTag(at::Tag::pointwise));
  }
  if (operation.hasTag(at::Tag::data_dependent_output) || operation.hasTag(at::Tag::dynamic_output_shape)) {
    note_wait(name);
  }
  const InKernel kernel;
  at::native::cpu_fallback(operation, stack, /*error_on_views=*/true);
}

Tensor empty(IntArrayRef sizes, optional<at::ScalarType> type, optional<at::Layout> /*layout*/,
             optional<at::Device> /*device*/, optional<bool> /*pinned*/, optional<at::MemoryFormat> format) {
  return at::detail::empty_generic(sizes, DeviceMemory::get(),
                                   c10::DispatchKeySet(c10::DispatchKey::PrivateUse1),
                                   c10::dtype_or_default(type), format);
}

Tensor empty_strided(IntArrayRef sizes, IntArrayRef strides, optional<at::ScalarType> type,
                     optional<at::Layout> /*layout*/, optional<at::Device> /*device*/,
                     optional<bool> /*pinned*/) {
  return at::detail::empty_strided_generic(sizes, strides, DeviceMemory::get(),
                                           c10::DispatchKeySet(c10::DispatchKey::PrivateUse1),
                                           c10::dtype_or_default(type));
}

// NOLINTBEGIN(bugprone-return-const-ref-from-parameter): this is the signature of resize_.
const Tensor& make_room(const Tensor& tensor, IntArrayRef sizes, optional<at::MemoryFormat> format) {
  if (tensor.sizes() == sizes) return tensor;
  TORCH_CHECK(tensor.numel() == 0, "the pretend accelerator resizes only empty tensors");
  const auto room = empty(sizes, tensor.scalar_type(), {}, {}, {}, format);
  tensor.unsafeGetTensorImpl()->set_storage_keep_dtype(room.storage());
  tensor.unsafeGetTensorImpl()->set_sizes_and_strides(room.sizes(), room.strides(), 0);
  return tensor;
}
// NOLINTEND(bugprone-return-const-ref-from-parameter)

Tensor transfer(const Tensor& from, const Tensor& to, bool non_blocking) {
  const auto is_queued = [&](const Tensor& host) {
    return non_blocking && host.storage().allocator() == PinnedMemory::get();
  };
  if (to.is_cpu() && !is_queued(to)) note_wait("download");
  if (from.is_cpu() && !is_queued(from)) note_wait("upload");
  on_host(to).copy_(on_host(from));
  return to;
}

Tensor copy_result(const Tensor& from, const Tensor& to) {
  return transfer(from, make_room(to, from.sizes(), {}), false);
}

Tensor convolve(const Tensor& input, const Tensor& weight, const optional<Tensor>& bias, IntArrayRef stride,
                IntArrayRef padding, IntArrayRef dilation, bool transposed, IntArrayRef output_padding,
                int64_t groups) {
  for (const auto& tensor : {input, weight, bias.value_or(Tensor())}) {
    refuse_host_tensors("a convolution", tensor, false);
  }
  return on_device(at::convolution(on_host(input), on_host(weight), on_host(bias.value_or(Tensor())), stride,
                                   padding, dilation, transposed, output_padding, groups));
}

std::tuple<Tensor, Tensor, Tensor> convolve_backward(const Tensor& upstream, const Tensor& input,
                                                     const Tensor& weight, IntArrayRef stride,
                                                     IntArrayRef padding, IntArrayRef dilation,
                                                     bool transposed, IntArrayRef output_padding,
                                                     int64_t groups, std::array<bool, 3> wanted) {
  const auto [of_input, of_weight, of_bias] = at::convolution_backward(
      on_host(upstream), on_host(input), on_host(weight), IntArrayRef(upstream.size(1)), stride, padding,
      dilation, transposed, output_padding, groups, wanted);
  return {on_device(of_input), on_device(of_weight), on_device(of_bias)};
}

}  // namespace

TORCH_LIBRARY_IMPL(_, PrivateUse1, library) {
  c10::register_privateuse1_backend("privateuseone");
  at::RegisterPrivateUse1HooksInterface(new Hooks);
  c10::impl::registerDeviceGuard(kType, new Guard);
  c10::SetAllocator(kType, DeviceMemory::get());
  library.fallback(torch::CppFunction::makeFromBoxedFunction<&compute>());
}

TORCH_LIBRARY_IMPL(aten, PrivateUse1, library) {
  library.impl("empty.memory_format", empty);
  library.impl("empty_strided", empty_strided);
  library.impl("resize_", make_room);
  library.impl("_to_cpu", all_on_host);
  library.impl("_copy_from", transfer);
  library.impl("_copy_from_and_resize", copy_result);
  library.impl("as_strided", at::native::as_strided_tensorimpl);
  library.impl("view", at::native::view);
  library.impl("unfold", at::native::unfold);
  library.impl("_reshape_alias", at::native::_reshape_alias);
  library.impl("convolution_overrideable", convolve);
  library.impl("convolution_backward_overrideable", convolve_backward);
}
