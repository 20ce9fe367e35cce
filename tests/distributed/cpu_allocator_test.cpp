#include "distributed/cpu_allocator.h"

#include <ATen/ATen.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <vector>

namespace moveseg {
namespace {

TEST(CpuAllocator, TensorsAreAlignedAndKeepTheirValues) {
  reuse_tensor_memory();
  std::vector<at::Tensor> tensors;
  for (int size = 0; size < 200; ++size) tensors.push_back(at::full({size}, size, at::kByte));
  for (const auto& tensor : tensors) {
    EXPECT_EQ(reinterpret_cast<uintptr_t>(tensor.const_data_ptr()) % 64, 0);
    EXPECT_EQ(tensor.sum().item<int64_t>(), tensor.numel() * tensor.numel());
  }
}

TEST(CpuAllocator, AFreedTensorBetweenOthersMakesRoomForOneOfItsSize) {
  reuse_tensor_memory();
  const auto make = [] { return at::empty({64 << 20}, at::kByte); };
  std::vector<at::Tensor> tensors = {make(), make(), make()};
  const auto* place = tensors[1].const_data_ptr();
  tensors[1].reset();
  EXPECT_EQ(make().const_data_ptr(), place);
}

}  // namespace
}  // namespace moveseg
