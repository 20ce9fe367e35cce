#include "distributed/transfer.h"

#include <ATen/ATen.h>
#include <c10/core/Event.h>
#include <c10/core/StreamGuard.h>
#include <c10/core/impl/VirtualGuardImpl.h>

#include <memory>

namespace moveseg {

// Each direction has one stream for the process's one device, since libtorch's allocator keeps a pool for
// each stream. Recording a tensor on a stream keeps the allocator from reusing it while that stream still
// reads it.

at::Tensor upload_ahead(const at::Tensor& values, c10::Device device) {
  if (device.is_cpu()) return values;
  const c10::impl::VirtualGuardImpl backend(device.type());
  static const auto stream = backend.getStreamFromGlobalPool(device, /*isHighPriority=*/false);
  const c10::StreamGuard guard(stream);
  auto copy = values.pin_memory().to(device, values.scalar_type(), /*non_blocking=*/true);
  backend.recordDataPtrOnStream(copy.storage().data_ptr(), backend.getDefaultStream(device));
  stream.synchronize();
  return copy;
}

PendingCopy start_download(const at::Tensor& values) {
  if (values.is_cpu()) return [host = values.contiguous()] { return host; };
  const auto device = values.device();
  const c10::impl::VirtualGuardImpl backend(device.type());
  static const auto stream = backend.getStreamFromGlobalPool(device, /*isHighPriority=*/false);
  c10::Event computed(device.type());
  computed.record(backend.getStream(device));
  computed.block(stream);
  const c10::StreamGuard guard(stream);
  auto copy = at::empty(values.sizes(), at::TensorOptions(values.dtype()).pinned_memory(true));
  copy.copy_(values, /*non_blocking=*/true);
  backend.recordDataPtrOnStream(values.storage().data_ptr(), stream);
  const auto done = std::make_shared<c10::Event>(device.type());
  done->record(stream);
  return [copy, done] {
    done->synchronize();
    return copy;
  };
}

}  // namespace moveseg
