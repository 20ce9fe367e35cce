// Where the tensors lie in the bytes of a file. The parsers need no libtorch, and distrust their input.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace moveseg {

struct ElementType {
  std::string_view name;     // As safetensors has it.
  std::string_view storage;  // Its class in a .pth.
  int64_t bytes = 0;
};

inline constexpr auto kElementTypes = std::to_array<ElementType>({
    {"F64", "DoubleStorage", 8},
    {"F32", "FloatStorage", 4},
    {"F16", "HalfStorage", 2},
    {"BF16", "BFloat16Storage", 2},
    {"I64", "LongStorage", 8},
    {"I32", "IntStorage", 4},
    {"I16", "ShortStorage", 2},
    {"I8", "CharStorage", 1},
    {"U8", "ByteStorage", 1},
    {"BOOL", "BoolStorage", 1},
});

inline constexpr size_t kMostHeaderBytes = 16'000'000;  // Of the JSON or the pickle.
inline constexpr size_t kMostDimensions = 8;

struct StoredTensor {
  size_t type = 0;  // In kElementTypes.
  std::vector<int64_t> shape;
  std::vector<int64_t> strides;  // In elements.
  std::string_view bytes;        // From the first element to the last; not always aligned.
};

struct TensorIndex {
  std::map<std::string, StoredTensor> tensors;
  std::map<std::string, std::string> metadata;
};

// Tells the formats apart by content. The result points into `file`. An Error calls the file "it".
TensorIndex index_tensors(std::string_view file);

TensorIndex index_safetensors(std::string_view file);
TensorIndex index_zip_pth(std::string_view file);
TensorIndex index_legacy_pth(std::string_view file);

// Throws for a shape beyond the limits. The product of the sides that are not zero is at most 2^40.
int64_t count_elements(const std::vector<int64_t>& shape);

}  // namespace moveseg
