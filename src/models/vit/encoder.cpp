#include "models/vit/encoder.h"

#include <ATen/ATen.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/error.h"
#include "models/vit/mae.h"
#include "models/vit/vision_transformer.h"

namespace moveseg {
namespace {

constexpr std::string_view kTunedPrefix = "encoder.";

struct Family {
  const char* name;
  const char* example;  // Weights that fit.
  bool layer_scale = false;
  bool penultimate_block = true;
  double position_offset = 0;
};

// In the order of EncoderKind.
constexpr std::array kFamilies = {
    Family{.name = "DINO", .example = kDinoSmall8, .position_offset = 0.1},
    Family{.name = "DINOv2", .example = "facebook/dinov2-small", .layer_scale = true},
    Family{.name = "MAE's encoder", .example = kMaeWithGanLoss, .penultimate_block = false},
};

const Family& family_of(EncoderKind kind) {
  return kFamilies.at(static_cast<size_t>(kind));
}

// MAE's position table is fixed: zeros for CLS, and sin(0) and cos(0) for the first patch.
bool has_sincos_positions(const WeightReader& reader) {
  const auto table = reader.peek("pos_embed", {1, kAnySide, kAnySide})[0];
  return table.size(0) > 1 && table[0].eq(0).all().item<bool>() &&
         2 * table[1].eq(1).sum().item<int64_t>() == table.size(1);
}

// The families share most names and shapes, so a mix-up would load and give poor masks.
WeightReader open_family(EncoderKind kind, const WeightsFile& weights) {
  const auto& family = family_of(kind);
  WeightReader reader(weights, {family.name, "cls_token", family.example});
  const bool layer_scale = reader.has("blocks.0.ls1.gamma");
  const bool mae = reader.has("decoder_embed.weight") || has_sincos_positions(reader);
  if (layer_scale && !family.layer_scale) reader.refuse("it has LayerScale, as DINOv2 does");
  if (mae && kind != EncoderKind::kMae) reader.refuse("it is a MAE");
  if (!layer_scale && family.layer_scale) reader.refuse("it has no LayerScale, like the first DINO");
  return reader;
}

void require_no_foreign_tensor(const WeightReader& reader) {
  reader.require_nothing_left({"norm.", "head.", "pooler.", "classifier.", "mask_token", "decoder_"});
}

class VitEncoder final : public Encoder {
 public:
  VitEncoder(VisionTransformer network, std::string identity, std::vector<int> blocks = {})
      : network_(std::move(network)), identity_(std::move(identity)), blocks_(std::move(blocks)) {}

  int64_t width() const override { return network_.width() * std::max<int64_t>(1, std::ssize(blocks_)); }
  int64_t block_width() const override { return network_.width(); }
  int64_t patch_size() const override { return network_.patch_size(); }
  std::string identity() const override { return identity_; }

  Tensor tokens(const Tensor& images) const override {
    const int64_t rows = images.size(-2) / patch_size();
    const int64_t columns = images.size(-1) / patch_size();
    const auto all =
        blocks_.empty() ? network_.tokens(images) : network_.intermediate_tokens(images, blocks_);
    return all.slice(1, -rows * columns).unflatten(1, {rows, columns}).contiguous();
  }

  onnx::Tokens tokens(const onnx::Value& image) const override {
    return network_.patch_tokens(image, blocks_);
  }

 private:
  VisionTransformer network_;
  std::string identity_;
  std::vector<int> blocks_;
};

}  // namespace

void EncoderOptions::declare(Schema& schema) {
  schema.add("encoder.kind", kind, "The family of the pretrained ViT whose patch tokens are segmented");
  schema.add("encoder.weights", weights, "The encoder's weights: a file, folder, URL or hub name").path();
  schema
      .add("encoder.blocks", blocks,
           "Concatenate the tokens of these blocks of a frozen encoder, counted from 1; if empty, the last "
           "that it runs")
      .at_least(1);
}

void Encoder::require_size(int64_t side) const {
  if (side % patch_size() != 0)
    throw UsageError("encoder.size is {}, but must be a multiple of the encoder's patch, {}.", side,
                     patch_size());
}

std::unique_ptr<Encoder> load_encoder(EncoderKind kind, const WeightsFile& weights, Placement placement,
                                      const std::vector<int>& blocks) {
  const auto& family = family_of(kind);
  auto reader = open_family(kind, weights);
  const int depth = reader.count("blocks") - (family.penultimate_block ? 1 : 0);
  const int64_t width = take_vit(reader, depth);
  if (std::ranges::any_of(blocks, [&](int block) { return block > depth; }))
    throw UsageError("encoder.blocks is {}, but this encoder runs {} blocks. Choose among those.", blocks,
                     depth);
  if (!family.penultimate_block) take_layer_norm(reader, "norm", width);
  const auto tensors = reader.taken();
  const auto identity = reader.digest() + (blocks.empty() ? "" : fmt::format("-{}", fmt::join(blocks, "-")));
  // The last block is checked too, but only now, since it is no part of the identity.
  if (family.penultimate_block) take_block(reader, fmt::format("blocks.{}", depth), width, 1);
  require_no_foreign_tensor(reader);
  return std::make_unique<VitEncoder>(VisionTransformer(tensors, placement, family.position_offset), identity,
                                      blocks);
}

NamedTensors read_encoder_to_tune(EncoderKind kind, const WeightsFile& weights) {
  if (kind == EncoderKind::kMae)
    throw UsageError("a MAE cannot be tuned. Set encoder.kind to dino or dinov2.");
  auto reader = open_family(kind, weights);
  take_layer_norm(reader, "norm", take_vit(reader, reader.count("blocks")));
  require_no_foreign_tensor(reader);
  return reader.taken(std::string(kTunedPrefix));
}

std::unique_ptr<Encoder> tuned_encoder(const NamedTensors& initial, Parameters& parameters,
                                       Placement placement) {
  NamedTensors tensors;
  for (const auto& [name, tensor] : initial) {
    if (name.starts_with(kTunedPrefix))
      tensors[name.substr(kTunedPrefix.size())] = parameters.add(name, tensor.clone(), Role::kTrained);
  }
  return std::make_unique<VitEncoder>(VisionTransformer(tensors, placement), "");
}

}  // namespace moveseg
