// The frozen masked autoencoder (He et al. 2022), with the paper's soft masking (section 2.2).
#pragma once

#include <optional>
#include <string>

#include "models/vit/vision_transformer.h"

namespace moveseg {

inline constexpr const char* kMaeWithGanLoss =
    "https://dl.fbaipublicfiles.com/mae/visualize/mae_visualize_vit_large_ganloss.pth";

class Mae {
 public:
  // The encoder's weights reach the device at the first encode(): a fully cached run never needs them.
  Mae(const WeightsFile& weights, Placement placement);

  int64_t patch_size() const { return patch_size_; }
  int64_t image_size() const { return native_grid(positions_) * patch_size_; }
  int64_t decoder_width() const { return mask_token_.size(2); }
  // As Encoder::identity().
  const std::string& identity() const { return identity_; }

  // Normalised images [N, 3, S, S] to the tokens after the decoder's input projection:
  // [N, 1 + patches, decoder_width], CLS first. For `visible`, see VisionTransformer::tokens.
  Tensor encode(const Tensor& images, const Tensor& visible = {}) const;

  // Those tokens to normalised images. `hole` [N, 1, S / patch, S / patch] mixes in the mask token, and takes
  // gradients. Without one this is the autoencoder.
  Tensor decode(const Tensor& tokens, const Tensor& hole = {}) const;

  // MAE as it was trained, for comparison: the encoder sees only the patches at the indices `visible` [N, K],
  // and the decoder gets the mask token for the others.
  Tensor reconstruct_from(const Tensor& images, const Tensor& visible) const;

 private:
  Mae(const WeightReader& checked, Placement placement);

  Placement placement_;
  std::string identity_;
  mutable NamedTensors tensors_;  // On the host, until the encoder is made of them.
  mutable std::optional<VisionTransformer> encoder_;
  int64_t patch_size_;
  Linear decoder_embedding_;
  Tensor mask_token_;
  Tensor positions_;
  std::vector<TransformerBlock> blocks_;
  LayerNorm norm_;
  Linear prediction_;
};

}  // namespace moveseg
