#include "distributed/cpu_allocator.h"

#include <c10/core/CPUAllocator.h>
#include <c10/core/alignment.h>
#include <malloc.h>

#include <climits>
#include <cstdint>
#include <new>

namespace moveseg {
namespace {

// libtorch's own allocator calls posix_memalign, which looks for more room than it keeps. So a freed block is
// too small for the next tensor of its size, and the heap grows. This one aligns plain blocks.
class PaddingAllocator final : public c10::Allocator {
 public:
  c10::DataPtr allocate(size_t bytes) override {
    if (bytes == 0) return {nullptr, nullptr, &release, c10::kCPU};
    auto* block = static_cast<uint8_t*>(::operator new(bytes + c10::gAlignment));
    const auto padding = c10::gAlignment - (reinterpret_cast<uintptr_t>(block) % c10::gAlignment);
    block[padding - 1] = static_cast<uint8_t>(padding);
    return {block + padding, block + padding, &release, c10::kCPU};
  }

  c10::DeleterFnPtr raw_deleter() const override { return &release; }
  void copy_data(void* to, const void* from, size_t bytes) const override {
    default_copy_data(to, from, bytes);
  }

 private:
  static void release(void* data) {
    if (auto* aligned = static_cast<uint8_t*>(data)) ::operator delete(aligned - aligned[-1]);
  }
};

}  // namespace

void reuse_tensor_memory() {
  // By default glibc returns a large block's pages to the kernel, which must soon zero them again.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, INT_MAX);
  static PaddingAllocator allocator;
  c10::SetCPUAllocator(&allocator);
}

}  // namespace moveseg
