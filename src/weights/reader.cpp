#include "weights/reader.h"

#include <ATen/ATen.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/digest.h"
#include "io/error.h"
#include "weights/names.h"

namespace moveseg {
namespace {

TensorFile open(const WeightsFile& weights) {
  try {
    return map_tensor_file(weights.file);
  } catch (const Error& error) {
    throw Error("{}: {}", weights.key, error.what());
  }
}

// Hugging Face stores the query, key and value projections apart; Meta and timm fuse them as `qkv`.
void join_attention_projections(NamedTensors& tensors) {
  constexpr std::string_view kQuery = ".attn.query.";
  for (const auto& [name, query] : NamedTensors(tensors)) {
    const auto at = name.find(kQuery);
    if (at == std::string::npos || query.dim() == 0) continue;
    const auto sibling = [&, stem = name](const char* part) {
      return std::string(stem).replace(at, kQuery.size(), fmt::format(".attn.{}.", part));
    };
    std::vector<Tensor> parts;
    for (const char* part : {"query", "key", "value"}) {
      const auto found = tensors.extract(sibling(part));
      if (found && found.mapped().sizes() == query.sizes()) parts.push_back(found.mapped());
    }
    if (!parts.empty()) tensors[sibling("qkv")] = at::cat(parts);
  }
}

std::string describe(at::IntArrayRef shape) {
  std::vector<std::string> sides;
  for (const int64_t side : shape) sides.push_back(side == kAnySide ? "any" : std::to_string(side));
  return fmt::format("[{}]", fmt::join(sides, ", "));
}

}  // namespace

WeightReader::WeightReader(const WeightsFile& weights, ExpectedModel expected)
    : weights_(weights), expected_(std::move(expected)) {
  auto contents = open(weights);
  settings_ = std::move(contents.metadata);
  NamedTensors all;
  for (const auto& [name, tensor] : contents.tensors) all[standard_weight_name(name)] = tensor;
  const auto prefix = find_prefix(all);
  for (const auto& [name, tensor] : all) {
    if (name.starts_with(prefix)) tensors_[name.substr(prefix.size())] = tensor;
  }
  join_attention_projections(tensors_);
}

std::string WeightReader::find_prefix(const NamedTensors& all) const {
  std::vector<std::string> prefixes;
  for (const auto& [name, tensor] : all) {
    if (("." + name).ends_with("." + expected_.anchor)) {
      prefixes.push_back(name.substr(0, name.size() - expected_.anchor.size()));
    }
  }
  if (all.empty()) refuse("it holds no tensors by name, as a state_dict() does");
  if (prefixes.empty()) {
    refuse(fmt::format("it holds another kind of network, with {:?} and no {}", all.begin()->first,
                       expected_.anchor));
  }
  if (prefixes.size() == 1) return prefixes.front();
  for (const char* preferred : {"teacher.", "model."}) {
    const auto matches = [&](const std::string& prefix) { return prefix.starts_with(preferred); };
    if (std::ranges::count_if(prefixes, matches) == 1) return *std::ranges::find_if(prefixes, matches);
  }
  refuse(fmt::format("it holds several networks, under {}", prefixes));
}

int WeightReader::count(const std::string& stem) const {
  for (int number = 0;; ++number) {
    const auto start = fmt::format("{}.{}.", stem, number);
    const auto next = tensors_.lower_bound(start);
    if (next == tensors_.end() || !next->first.starts_with(start)) return number;
  }
}

std::string WeightReader::setting(const std::string& name) const {
  return settings_.contains(name) ? settings_.at(name) : "";
}

Tensor WeightReader::peek(const std::string& name, at::IntArrayRef shape) const {
  if (!has(name)) refuse(fmt::format("it lacks the tensor {}", name));
  const auto& tensor = tensors_.at(name);
  const auto fits = [](int64_t side, int64_t wanted) {
    return wanted == kAnySide ? side > 0 : side == wanted;
  };
  if (!std::ranges::equal(tensor.sizes(), shape, fits)) {
    refuse(fmt::format("its {} has the shape {}, not {}", name, describe(tensor.sizes()), describe(shape)));
  }
  if (!tensor.is_floating_point()) refuse(fmt::format("its {} is quantised to integers", name));
  return tensor.to(at::kFloat).contiguous();
}

Tensor WeightReader::take(const std::string& name, at::IntArrayRef shape) {
  auto tensor = peek(name, shape);
  if (!std::isfinite(tensor.sum().item<float>())) refuse(fmt::format("its {} is not finite", name));
  taken_[name] = tensor;
  digest_ = hash64({static_cast<const char*>(tensor.const_data_ptr()), tensor.nbytes()}, digest_);
  return tensor;
}

NamedTensors WeightReader::taken(const std::string& prefix) const {
  NamedTensors tensors;
  for (const auto& [name, tensor] : taken_) tensors[prefix + name] = tensor;
  return tensors;
}

std::string WeightReader::digest() const {
  return fingerprint(fmt::format("{} {}", expected_.name, digest_));
}

void WeightReader::require_nothing_left(const std::vector<std::string>& unused) const {
  for (const auto& entry : tensors_) {
    const auto& name = entry.first;
    if (taken_.contains(name) || name.ends_with(".num_batches_tracked")) continue;
    if (std::ranges::none_of(unused, [&](const auto& start) { return name.starts_with(start); })) {
      refuse(fmt::format("it has the tensor {:?}, for which {} has no place", name, expected_.name));
    }
  }
}

void WeightReader::refuse(const std::string& finding) const {
  throw Error("{}: {} cannot serve as {}: {}. A right one is {}", weights_.key, weights_.file.string(),
              expected_.name, finding, expected_.source);
}

}  // namespace moveseg
