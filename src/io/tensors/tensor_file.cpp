#include "io/tensors/tensor_file.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <nlohmann/json.hpp>

#include "io/error.h"
#include "io/mapped_file.h"
#include "io/tensors/tensor_index.h"

namespace moveseg {
namespace {

// In the order of kElementTypes.
constexpr std::array<at::ScalarType, kElementTypes.size()> kScalarTypes = {
    at::kDouble, at::kFloat, at::kHalf, at::kBFloat16, at::kLong,
    at::kInt,    at::kShort, at::kChar, at::kByte,     at::kBool};

Tensor view_of(const StoredTensor& stored, const std::shared_ptr<MappedFile>& file) {
  const auto type = kScalarTypes.at(stored.type);
  if (stored.bytes.empty()) return at::empty(stored.shape, type);
  const int64_t element_size = kElementTypes.at(stored.type).bytes;
  if (reinterpret_cast<uintptr_t>(stored.bytes.data()) % element_size != 0) {
    const auto aligned = at::empty({std::ssize(stored.bytes) / element_size}, type);
    std::memcpy(aligned.data_ptr(), stored.bytes.data(), stored.bytes.size());
    return aligned.as_strided(stored.shape, stored.strides);
  }
  const auto keep_mapped = [file](void*) {};
  return at::from_blob(const_cast<char*>(stored.bytes.data()), stored.shape, stored.strides, keep_mapped,
                       at::TensorOptions(type));
}

std::string_view type_name(const std::string& name, const Tensor& tensor) {
  const auto* type = std::ranges::find(kScalarTypes, tensor.scalar_type());
  if (type == kScalarTypes.end()) {
    throw Error("cannot store the tensor {} of type {}.", name, c10::toString(tensor.scalar_type()));
  }
  return kElementTypes.at(type - kScalarTypes.begin()).name;
}

}  // namespace

TensorFile map_tensor_file(const fs::path& file) {
  try {
    const auto mapped = std::make_shared<MappedFile>(file);
    auto index = index_tensors(mapped->bytes());
    TensorFile contents{.metadata = std::move(index.metadata)};
    for (const auto& [name, stored] : index.tensors) contents.tensors[name] = view_of(stored, mapped);
    return contents;
  } catch (const Error& error) {
    throw Error("cannot read {}: {}", file.string(), error.what());
  }
}

TensorFile read_tensor_file(const fs::path& file) {
  auto contents = map_tensor_file(file);
  for (auto& [name, tensor] : contents.tensors) tensor = tensor.clone(at::MemoryFormat::Contiguous);
  return contents;
}

void write_safetensors(const fs::path& file, const TensorFile& contents) {
  // With the widest types first, every tensor is aligned.
  std::vector<std::pair<std::string, Tensor>> tensors(contents.tensors.begin(), contents.tensors.end());
  std::ranges::stable_sort(tensors, std::greater(),
                           [](const auto& entry) { return entry.second.element_size(); });

  auto header = nlohmann::json::object();
  if (!contents.metadata.empty()) header["__metadata__"] = contents.metadata;
  size_t offset = 0;
  for (const auto& [name, tensor] : tensors) {
    header[name] = {{"dtype", type_name(name, tensor)},
                    {"shape", tensor.sizes().vec()},
                    {"data_offsets", {offset, offset + tensor.nbytes()}}};
    offset += tensor.nbytes();
  }
  auto text = header.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  text.resize((text.size() + 7) / 8 * 8, ' ');
  const uint64_t text_size = text.size();
  if (text_size > kMostHeaderBytes) {
    throw Error("cannot write {}: its names and metadata exceed {} bytes.", file.string(), kMostHeaderBytes);
  }

  AtomicFile output(file);
  output.append({reinterpret_cast<const char*>(&text_size), sizeof text_size});
  output.append(text);
  for (const auto& [name, tensor] : tensors) {
    const auto on_host = tensor.detach().cpu().contiguous();
    output.append({static_cast<const char*>(on_host.const_data_ptr()), on_host.nbytes()});
  }
  output.commit();
}

}  // namespace moveseg
