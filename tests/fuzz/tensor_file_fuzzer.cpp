// Any bytes give an Error, or tensors whose every element lies in those bytes. The seeds choose the format.
#include <cstdlib>

#include "io/error.h"
#include "io/tensors/tensor_index.h"

namespace moveseg {
namespace {

bool lies_within(const StoredTensor& tensor, std::string_view file) {
  if (tensor.shape.size() != tensor.strides.size()) return false;
  if (count_elements(tensor.shape) == 0) return tensor.bytes.empty();
  int64_t last = 0;
  for (size_t axis = 0; axis < tensor.shape.size(); ++axis) {
    if (tensor.strides[axis] < 0) return false;
    last += (tensor.shape[axis] - 1) * tensor.strides[axis];
  }
  return (last + 1) * kElementTypes.at(tensor.type).bytes == std::ssize(tensor.bytes) &&
         tensor.bytes.begin() >= file.begin() && tensor.bytes.end() <= file.end();
}

}  // namespace
}  // namespace moveseg

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  moveseg::TensorIndex index;
  try {
    index = moveseg::index_tensors({data, size});
  } catch (const moveseg::Error&) {
    return 0;
  }
  for (const auto& [name, tensor] : index.tensors) {
    if (!moveseg::lies_within(tensor, {data, size})) std::abort();
  }
  return 0;
}
