#include "models/vit/mae.h"

#include <ATen/ATen.h>

#include <regex>

#include "io/error.h"

namespace moveseg {
namespace {

constexpr int64_t kDecoderHeadWidth = 32;

// A MAE trained with norm_pix_loss has the usual names and shapes. Only its file name or settings tell.
bool predicts_normalised_patches(const WeightReader& reader, const fs::path& file) {
  if (std::regex_search(file.filename().string(), std::regex("^mae_pretrain_.*_full"))) return true;
  if (reader.setting("args.norm_pix_loss") == "true") return true;
  const auto config = file.parent_path() / "config.json";
  const bool from_hugging_face = file.stem() == "model" || file.stem() == "pytorch_model";
  return from_hugging_face && fs::is_regular_file(config) &&
         std::regex_search(read_bytes(config), std::regex(R"("norm_pix_loss"\s{0,9}:\s{0,9}true)"));
}

WeightReader take_mae(const WeightsFile& weights) {
  WeightReader reader(weights, {"the inpainter", "cls_token", kMaeWithGanLoss});
  if (!reader.has("decoder_embed.weight")) {
    reader.refuse("it has no decoder, like DINO and MAE's mae_pretrain_* and mae_finetuned_* files");
  }
  if (predicts_normalised_patches(reader, weights.file)) {
    reader.refuse(
        "it predicts pixels that are normalised per patch (norm_pix_loss), like MAE's *_full files");
  }
  const int64_t encoder_width = take_vit(reader, reader.count("blocks"));
  take_layer_norm(reader, "norm", encoder_width);
  const auto taken = reader.taken();
  const int64_t patch = taken.at("patch_embed.proj.weight").size(2);
  const int64_t width = take_linear(reader, "decoder_embed", encoder_width, kAnySide);
  reader.take("mask_token", {1, 1, width});
  reader.take("decoder_pos_embed", {1, taken.at("pos_embed").size(1), width});
  for (int i = 0; i < std::max(1, reader.count("decoder_blocks")); ++i)
    take_block(reader, fmt::format("decoder_blocks.{}", i), width, kDecoderHeadWidth);
  take_layer_norm(reader, "decoder_norm", width);
  take_linear(reader, "decoder_pred", width, 3 * patch * patch);
  reader.require_nothing_left({});
  return reader;
}

}  // namespace

Mae::Mae(const WeightsFile& weights, Placement placement) : Mae(take_mae(weights), placement) {}

Mae::Mae(const WeightReader& checked, Placement placement)
    : placement_(placement),
      identity_(checked.digest()),
      tensors_(checked.taken()),
      patch_size_(tensors_.at("patch_embed.proj.weight").size(2)),
      decoder_embedding_(tensors_, "decoder_embed", placement),
      mask_token_(placed(tensors_.at("mask_token"), placement.device)),
      positions_(placed(tensors_.at("decoder_pos_embed"), placement.device)),
      blocks_(make_blocks(tensors_, "decoder_blocks", kDecoderHeadWidth, placement)),
      norm_(tensors_, "decoder_norm", placement),
      prediction_(tensors_, "decoder_pred", placement) {}

Tensor Mae::encode(const Tensor& images, const Tensor& visible) const {
  if (images.size(-2) != image_size() || images.size(-1) != image_size()) {
    throw Error("this MAE takes images of {0} x {0} pixels, not {1} x {2}.", image_size(), images.size(-1),
                images.size(-2));
  }
  if (!encoder_) encoder_.emplace(std::exchange(tensors_, {}), placement_);
  return decoder_embedding_(encoder_->tokens(images, visible)).to(at::kFloat);
}

Tensor Mae::decode(const Tensor& tokens, const Tensor& hole) const {
  auto stream = tokens.to(at::kFloat);
  if (hole.defined()) {  // Section 2.2: xi-hat = m-hat xi_MSK + (1 - m-hat) xi.
    const auto masked = at::constant_pad_nd(hole.flatten(1), {1, 0}).unsqueeze(2);  // CLS is never masked.
    stream = at::addcmul(stream, masked, mask_token_ - stream);
  }
  stream = stream + positions_;
  for (const auto& block : blocks_) stream = block(stream);
  const auto patches = prediction_(norm_(stream.slice(1, 1))).to(at::kFloat);
  const int64_t grid = native_grid(positions_);
  return patches.reshape({tokens.size(0), grid, grid, patch_size(), patch_size(), 3})
      .permute({0, 5, 1, 3, 2, 4})
      .reshape({tokens.size(0), 3, image_size(), image_size()});
}

Tensor Mae::reconstruct_from(const Tensor& images, const Tensor& visible) const {
  const auto slots = at::constant_pad_nd(visible + 1, {1, 0}).unsqueeze(2).expand({-1, -1, decoder_width()});
  const auto blank = mask_token_.expand({images.size(0), positions_.size(1), -1});
  return decode(blank.scatter(1, slots, encode(images, visible)));
}

}  // namespace moveseg
