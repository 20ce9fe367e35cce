#include "models/encoder.h"

#include <ATen/ATen.h>

#include "io/error.h"
#include "models/mae.h"
#include "models/vision_transformer.h"

namespace moveseg {
namespace {

ExpectedModel expected_model(VitFamily family) {
  if (family == VitFamily::kDinov2) return {"DINOv2", "cls_token", "facebook/dinov2-small"};
  if (family == VitFamily::kMae) return {"MAE's encoder", "cls_token", kMaeWithGanLoss};
  return {"DINO", "cls_token", kDinoSmall8};
}

// MAE's table is not learned: CLS has zeros, and the first patch the sines and cosines of zero.
bool has_fixed_positions(const WeightReader& reader) {
  const auto table = reader.peek("pos_embed", {1, kAnySide, kAnySide})[0];
  return table.size(0) > 1 && table[0].eq(0).all().item<bool>() &&
         2 * table[1].eq(1).sum().item<int64_t>() == table.size(1);
}

// The three families share most names and shapes, so a mix-up would load and give poor masks.
void require_family(const WeightReader& reader, VitFamily family) {
  const bool dinov2 = reader.has("blocks.0.ls1.gamma");
  const bool mae = reader.has("decoder_embed.weight") || has_fixed_positions(reader);
  if (reader.has("register_tokens") || reader.has("reg_token")) reader.refuse("it has register tokens");
  if (dinov2 && family != VitFamily::kDinov2) reader.refuse("it has LayerScale, as DINOv2 does");
  if (mae && family != VitFamily::kMae) reader.refuse("it is a MAE");
  if (!dinov2 && family == VitFamily::kDinov2) reader.refuse("it has no LayerScale, like the first DINO");
}

// Takes what VisionTransformer leaves of the blocks, and refuses anything foreign.
void take_the_rest(WeightReader& reader, VitFamily family, int64_t width) {
  if (family != VitFamily::kMae) {
    const TransformerBlock last(reader, fmt::format("blocks.{}", reader.count("blocks") - 1), width,
                                /*heads=*/1, family == VitFamily::kDinov2);
  }
  reader.require_nothing_left({"norm.", "head.", "pooler.", "classifier.", "mask_token", "decoder_"});
}

class VitEncoder final : public Encoder {
 public:
  VitEncoder(WeightReader reader, VitFamily family, Placement placement)
      : network_(reader, family), identity_(reader.digest()) {
    take_the_rest(reader, family, network_.width());
    network_.place(placement);
  }

  int64_t width() const override { return network_.width(); }
  int64_t patch_size() const override { return network_.patch_size(); }
  std::string identity() const override { return identity_; }

  Tensor tokens(const Tensor& images) const override {
    const auto patches = network_.tokens(images).slice(1, 1);
    return patches.unflatten(1, {images.size(2) / patch_size(), images.size(3) / patch_size()}).contiguous();
  }

 private:
  VisionTransformer network_;
  std::string identity_;
};

VitFamily family_named(const std::string& kind) {
  if (kind == "dino") return VitFamily::kDino;
  if (kind == "dinov2") return VitFamily::kDinov2;
  if (kind == "mae") return VitFamily::kMae;
  throw Error("there is no encoder of the kind '{}'. Choose dino, dinov2 or mae.", kind);
}

}  // namespace

std::unique_ptr<Encoder> load_encoder(const std::string& kind, const WeightsFile& weights,
                                      Placement placement) {
  const auto family = family_named(kind);
  WeightReader reader(weights, expected_model(family));
  require_family(reader, family);
  return std::make_unique<VitEncoder>(std::move(reader), family, placement);
}

NamedTensors read_whole_encoder(const std::string& kind, const WeightsFile& weights) {
  const auto family = family_named(kind);
  if (family == VitFamily::kMae)
    throw UsageError("a MAE cannot be tuned. Set encoder.kind to dino or dinov2.");
  WeightReader reader(weights, expected_model(family));
  require_family(reader, family);
  const auto width = VisionTransformer(reader, family).width();
  FrozenLayerNorm::read(reader, "norm", width);
  take_the_rest(reader, family, width);
  return reader.taken("encoder.");
}

}  // namespace moveseg
