// Both formats of torch.save hold a pickle whose tensors are views of storages that lie outside it.
#include <algorithm>
#include <optional>

#include "io/tensors/pickle.h"
#include "io/tensors/tensor_index.h"
#include "io/zip_directory.h"

namespace moveseg {
namespace {

using Kind = PickleValue::Kind;
using Storages = std::map<std::string_view, std::string_view>;

constexpr int kDeepestNesting = 32;
// Against expansion bombs: through shared references, a small pickle can describe a huge tree or tensor.
constexpr size_t kMostNameBytes = 64'000'000;
constexpr size_t kMostValues = 1'000'000;
constexpr size_t kMostTensorBytesPerFileByte = 64;

struct StorageReference {
  size_t type = 0;
  std::string_view key;
};

// ("storage", class, key, device, size), and in the old format a sixth item that is None.
StorageReference storage_reference(const PickleValue& value) {
  if (value.kind != Kind::kPersistent) throw_damaged("a tensor has no storage");
  const auto& fields = *value.arguments;
  const auto name = fields.item(1).text;
  const auto* type = std::ranges::find(kElementTypes, name, &ElementType::storage);
  if (type == kElementTypes.end() || (fields.items.size() > 5 && fields.item(5).kind != Kind::kNone)) {
    throw Error("it holds a kind of {:?} that cannot be read. Save its tensors as safetensors.", name);
  }
  constexpr size_t kLongestKey = 64;
  const auto key = fields.item(2).as_text();
  if (key.size() > kLongestKey) throw_damaged("a storage has an overlong name");
  return {static_cast<size_t>(type - kElementTypes.begin()), key};
}

std::vector<int64_t> integers(const PickleValue& list) {
  std::vector<int64_t> numbers;
  for (const auto* item : list.items) numbers.push_back(item->as_integer());
  return numbers;
}

// `arguments` are (storage, offset, shape, strides, ...).
StoredTensor locate(const PickleValue& arguments, const Storages& storages) {
  const auto [type, key] = storage_reference(arguments.item(0));
  const auto storage = storages.find(key);
  if (storage == storages.end()) throw_damaged(fmt::format("the storage {:?} is missing", key));
  StoredTensor tensor{
      .type = type, .shape = integers(arguments.item(2)), .strides = integers(arguments.item(3))};
  if (tensor.shape.size() != tensor.strides.size()) throw_damaged("a tensor's shape and strides disagree");
  if (count_elements(tensor.shape) == 0) return tensor;

  const int64_t element_size = kElementTypes.at(type).bytes;
  const int64_t stored = std::ssize(storage->second) / element_size;
  const int64_t first = arguments.item(1).as_integer();
  if (first < 0 || first >= stored) throw_damaged("a tensor reaches beyond its storage");
  int64_t last = first;
  for (size_t axis = 0; axis < tensor.shape.size(); ++axis) {
    const int64_t steps = tensor.shape[axis] - 1;
    auto& stride = tensor.strides[axis];
    if (steps == 0) stride = 1;
    if (steps > 0 && (stride < 0 || stride > (stored - 1 - last) / steps)) {
      throw_damaged("a tensor reaches beyond its storage");
    }
    last += steps * stride;
  }
  tensor.bytes = storage->second.substr(first * element_size, (last - first + 1) * element_size);
  return tensor;
}

std::optional<std::string> plain_text(const PickleValue& value) {
  switch (value.kind) {
    case Kind::kNone:
      return "null";
    case Kind::kBool:
      return value.integer != 0 ? "true" : "false";
    case Kind::kInteger:
      return std::to_string(value.integer);
    case Kind::kReal:
      return fmt::format("{}", value.real);
    case Kind::kText:
      return std::string(value.text);
    default:
      return std::nullopt;
  }
}

// Gives every tensor and plain value in a pickle a dotted name.
class Flattener {
 public:
  Flattener(const Storages& storages, size_t file_size)
      : storages_(storages), tensor_bytes_left_(file_size * kMostTensorBytesPerFileByte) {}

  TensorIndex flatten(const PickleValue& root) && {
    visit("", root, 0);
    return std::move(index_);
  }

 private:
  void visit(const std::string& name, const PickleValue& value, int depth) {
    if (depth > kDeepestNesting) throw Error("its values nest deeper than the limit of {}.", kDeepestNesting);
    count(name.size());
    if (auto text = plain_text(value)) {
      count(text->size());
      index_.metadata[name] = std::move(*text);
    } else if (value.kind == Kind::kList) {
      for (size_t i = 0; i < value.items.size(); ++i)
        visit(joined(name, std::to_string(i)), value.item(i), depth + 1);
    } else if (value.kind == Kind::kDictionary) {
      for (size_t i = 0; i < value.items.size(); i += 2)
        visit_entry(name, *value.items[i], *value.items[i + 1], depth);
    } else if (value.kind == Kind::kCall) {
      visit_call(name, value, depth);
    }
  }

  void visit_entry(const std::string& parent, const PickleValue& key, const PickleValue& value, int depth) {
    visit(joined(parent, plain_text(key).value_or("?")), value, depth + 1);
  }

  void visit_call(const std::string& name, const PickleValue& call, int depth) {
    const auto& arguments = *call.arguments;
    const bool from_torch = call.module == "torch._utils";
    if (from_torch && (call.text == "_rebuild_tensor_v2" || call.text == "_rebuild_tensor")) {
      add_tensor(name, locate(arguments, storages_));
    } else if (from_torch && call.text.starts_with("_rebuild_parameter")) {
      visit(name, arguments.item(0), depth + 1);
    } else if (call.text == "Namespace" && call.state != nullptr) {
      visit(name, *call.state, depth + 1);
    } else if (call.text == "OrderedDict" && !arguments.items.empty()) {  // As Python 2 wrote it.
      for (const auto* pair : arguments.item(0).items) visit_entry(name, pair->item(0), pair->item(1), depth);
    }
  }

  void add_tensor(const std::string& name, StoredTensor tensor) {
    const auto bytes =
        static_cast<size_t>(count_elements(tensor.shape) * kElementTypes.at(tensor.type).bytes);
    if (bytes > tensor_bytes_left_) {
      throw Error("its tensors are larger than the limit of {} times the file.", kMostTensorBytesPerFileByte);
    }
    tensor_bytes_left_ -= bytes;
    index_.tensors[name] = std::move(tensor);
  }

  void count(size_t text_bytes) {
    text_bytes_ += text_bytes;
    if (++values_ > kMostValues || text_bytes_ > kMostNameBytes) {
      throw Error(
          "it holds more than the limit of {} names and values, or {} bytes of them. Save the tensors alone.",
          kMostValues, kMostNameBytes);
    }
  }

  static std::string joined(const std::string& parent, const std::string& key) {
    return parent.empty() ? key : parent + "." + key;
  }

  const Storages& storages_;
  size_t tensor_bytes_left_;
  size_t values_ = 0;
  size_t text_bytes_ = 0;
  TensorIndex index_;
};

[[noreturn]] void throw_big_endian() {
  throw Error("it was written on a big-endian machine. Save its tensors as safetensors.");
}

// After the pickle come the storages' keys, and for each its number of elements and its bytes.
Storages read_legacy_storages(const Pickle& contents, ByteReader& reader) {
  std::map<std::string_view, int64_t> element_sizes;
  for (const auto& value : contents.values()) {
    if (value.kind != Kind::kPersistent || value.arguments->item(0).text != "storage") continue;
    const auto [type, key] = storage_reference(value);
    element_sizes[key] = kElementTypes.at(type).bytes;
  }
  Storages storages;
  const Pickle keys(reader);
  for (const auto* key : keys.root().items) {
    const auto size = element_sizes.find(key->as_text());
    if (size == element_sizes.end()) throw_damaged("it lists a storage that no tensor uses");
    storages[size->first] = reader.take(count_elements({reader.read<int64_t>()}) * size->second);
  }
  return storages;
}

}  // namespace

TensorIndex index_zip_pth(std::string_view file) {
  std::optional<ByteReader> reader;
  Storages storages;
  for (const auto& [path, bytes] : zip_members(file)) {
    const auto name = path.substr(path.find('/') + 1);  // All lie in one folder, of any name.
    if (name == "data.pkl") reader.emplace(bytes);
    if (name.starts_with("data/")) storages[name.substr(5)] = bytes;
    if (name == "byteorder" && bytes == "big") throw_big_endian();
    if (name == "constants.pkl") throw Error("it is a TorchScript program. Save its state_dict() instead.");
  }
  if (!reader) throw Error("it is a zip archive that torch.save did not write. Unpack it.");
  return Flattener(storages, file.size()).flatten(Pickle(*reader).root());
}

TensorIndex index_legacy_pth(std::string_view file) {
  ByteReader reader(file);
  const Pickle magic(reader);
  const Pickle version(reader);
  const auto machine = Flattener({}, 0).flatten(Pickle(reader).root()).metadata;
  if (machine.contains("little_endian") && machine.at("little_endian") == "false") throw_big_endian();
  const Pickle contents(reader);
  return Flattener(read_legacy_storages(contents, reader), file.size()).flatten(contents.root());
}

}  // namespace moveseg
