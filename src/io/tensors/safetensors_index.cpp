// A safetensors file is the length of a JSON header, that header, and the tensors without gaps.
#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/byte_reader.h"
#include "io/tensors/tensor_index.h"

namespace moveseg {
namespace {

using nlohmann::json;

std::vector<int64_t> whole_numbers(const json& list) {
  if (!list.is_array() || !std::ranges::all_of(list, &json::is_number_unsigned)) {
    throw_damaged("a shape or offset is not a list of whole numbers");
  }
  return list.get<std::vector<int64_t>>();
}

StoredTensor locate(const std::string& name, const json& entry, std::string_view data) {
  const auto type_name = entry.at("dtype").get<std::string>();
  const auto* type = std::ranges::find(kElementTypes, type_name, &ElementType::name);
  if (type == kElementTypes.end()) {
    throw Error("its tensor {:?} has the type {:?}, which cannot be read. Save it as float32.", name,
                type_name);
  }
  StoredTensor tensor{.type = static_cast<size_t>(type - kElementTypes.begin()),
                      .shape = whole_numbers(entry.at("shape"))};
  const int64_t size = count_elements(tensor.shape) * type->bytes;
  const auto offsets = whole_numbers(entry.at("data_offsets"));
  if (offsets.size() != 2 || offsets[0] < 0 || offsets[1] < offsets[0] || offsets[1] - offsets[0] != size) {
    throw_damaged(fmt::format("the shape and the size of {:?} disagree", name));
  }
  tensor.bytes = ByteReader(data, offsets[0]).take(size);
  tensor.strides.assign(tensor.shape.size(), 1);
  for (size_t axis = tensor.shape.size(); axis > 1; --axis) {
    tensor.strides[axis - 2] = tensor.strides[axis - 1] * tensor.shape[axis - 1];
  }
  return tensor;
}

void require_exact_cover(const TensorIndex& index, std::string_view data) {
  std::vector<std::pair<const char*, size_t>> spans;
  for (const auto& [name, tensor] : index.tensors)
    spans.emplace_back(tensor.bytes.data(), tensor.bytes.size());
  spans.emplace_back(data.data() + data.size(), 0);
  std::ranges::sort(spans);
  const char* next = data.data();
  for (const auto& [start, size] : spans) {
    if (start != next) throw_damaged("its tensors overlap or leave bytes over");
    next += size;
  }
}

}  // namespace

TensorIndex index_safetensors(std::string_view file) {
  ByteReader reader(file);
  const auto header_size = reader.read<uint64_t>();
  if (header_size > kMostHeaderBytes) {
    throw Error("its header claims {} bytes, and the limit is {}.", header_size, kMostHeaderBytes);
  }
  const auto text = reader.take(header_size);
  TensorIndex index;
  try {
    const auto header = json::parse(text);
    for (const auto& [name, entry] : header.get_ref<const json::object_t&>()) {
      if (name != "__metadata__") {
        index.tensors[name] = locate(name, entry, reader.rest());
      } else if (!entry.is_null()) {
        entry.get_to(index.metadata);
      }
    }
  } catch (const json::exception&) {
    throw_damaged("its header is not the JSON of a safetensors file");
  }
  require_exact_cover(index, reader.rest());
  return index;
}

}  // namespace moveseg
