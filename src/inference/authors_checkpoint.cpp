#include "inference/authors_checkpoint.h"

#include <ATen/ATen.h>

#include "models/move/head.h"
#include "models/vit/mae.h"

namespace moveseg {
namespace {

constexpr std::string_view kHead = "segmenter_head.model.";
constexpr std::string_view kNorm = "feature_extractor.norm.";
// Their block is an nn.Sequential: an optional upsampling, then each layer's conv, BatchNorm and activation.
constexpr int kPlacesPerLayer = 3;

// What follows `part` in the name.
std::optional<std::string> after(const std::string& name, std::string_view part) {
  const auto at = name.find(part);
  if (at == std::string::npos || name.ends_with("num_batches_tracked")) return {};
  return name.substr(at + part.size());
}

NamedTensors head_of(const NamedTensors& theirs) {
  NamedTensors head;
  for (const auto& [name, tensor] : theirs) {
    if (const auto rest = after(name, kHead)) head[*rest] = tensor;
  }
  return head;
}

bool upsamples(const NamedTensors& head, const std::string& block) {
  return !head.contains(block + ".0.weight");
}

// "0.4.weight" to "blocks.0.1.conv.weight"
std::string our_name(const NamedTensors& head, const std::string& name) {
  const auto first = name.find('.');
  const auto last = name.rfind('.');
  if (first == last) return "output." + name.substr(last + 1);
  const auto block = name.substr(0, first);
  const auto place = std::strtol(name.c_str() + first + 1, nullptr, 10) - (upsamples(head, block) ? 1 : 0);
  return fmt::format("blocks.{}.{}.{}{}", block, place / kPlacesPerLayer,
                     place % kPlacesPerLayer == 0 ? "conv" : "norm", name.substr(last));
}

}  // namespace

NamedTensors rename_authors_head(const NamedTensors& theirs) {
  NamedTensors ours;
  const auto head = head_of(theirs);
  for (const auto& [name, tensor] : head) ours[our_name(head, name)] = tensor;
  for (const auto& [name, tensor] : theirs) {
    if (const auto rest = after(name, kNorm)) ours["norm." + *rest] = tensor;
  }
  return ours;
}

std::optional<Model> from_authors_checkpoint(const NamedTensors& theirs) {
  Model model{.tensors = rename_authors_head(theirs)};
  const auto kernel = [](size_t block, int layer) {
    return fmt::format("blocks.{}.{}.conv.weight", block, layer);
  };
  const auto head = head_of(theirs);
  HeadShape shape{.norm = model.tensors.contains("norm.weight"), .widths = {}, .upsamplings = 0, .depth = 0};
  for (size_t block = 0; model.tensors.contains(kernel(block, 0)); ++block) {
    shape.widths.push_back(static_cast<int>(model.tensors[kernel(block, 0)].size(0)));
    if (upsamples(head, std::to_string(block))) ++shape.upsamplings;
  }
  if (shape.widths.empty()) return {};
  while (model.tensors.contains(kernel(0, shape.depth))) ++shape.depth;
  // Only their variant on MAE's features trains no LayerNorm.
  if (!shape.norm) model.encoder = {EncoderKind::kMae, kMaeWithGanLoss};
  Schema schema;
  shape.declare(schema);
  model.architecture = schema.architecture();
  return model;
}

}  // namespace moveseg
