// Copies between the host and an accelerator, on streams of their own, so that they overlap the computation.
#pragma once

#include <ATen/core/Tensor.h>

#include <functional>

namespace moveseg {

// For threads that read ahead. Waits for the copy alone, and the result is ready for the default stream.
at::Tensor upload_ahead(const at::Tensor& values, c10::Device device);

// Queues a contiguous copy to the host. The result waits for that copy alone, on any thread.
using PendingCopy = std::function<at::Tensor()>;
PendingCopy start_download(const at::Tensor& values);

}  // namespace moveseg
