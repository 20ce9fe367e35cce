// A ViT (Dosovitskiy et al. 2021) from pixels to tokens, frozen or fine-tuned: DINO, DINOv2 with or without
// registers (Darcet et al. 2024), or MAE's encoder. Its tensors say which, and how large.
#pragma once

#include <vector>

#include "models/vit/transformer.h"

namespace moveseg {

// Checks a file's embeddings and first `depth` blocks, and adds them to reader.taken(). Returns the width.
int64_t take_vit(WeightReader& reader, int depth);

class VisionTransformer {
 public:
  // Runs all the blocks that `tensors` has, and then their "norm", or else a LayerNorm without an affine
  // part. `position_offset` is DINO's interpolate_offset: 0.1 there, and 0 to resize to the exact grid.
  VisionTransformer(const NamedTensors& tensors, Placement placement, double position_offset = 0);

  int64_t width() const { return class_token_.size(2); }
  int64_t patch_size() const { return patch_size_; }

  // [N, 3, H, W] to [N, 1 + registers + patches, width], CLS first. With `visible` [N, K], only the patches
  // of those indices enter the blocks, as in MAE's pre-training.
  Tensor tokens(const Tensor& images, const Tensor& visible = {}) const;
  // The same from after each of those blocks, counted from 1, concatenated along the channels.
  Tensor intermediate_tokens(const Tensor& images, const std::vector<int>& blocks) const;

  // The patches' tokens from after those blocks, or if there are none from after the last.
  onnx::Tokens patch_tokens(const onnx::Value& image, std::vector<int> blocks) const;

 private:
  Tensor embed(const Tensor& images, const Tensor& visible) const;
  Tensor embed_patches(const Tensor& images) const;
  Tensor prefix() const;
  Tensor position_table() const;
  Tensor patch_positions(int64_t rows, int64_t columns) const;
  onnx::Value patch_positions(const onnx::Value& grid) const;

  double position_offset_;
  int64_t patch_size_;
  Tensor class_token_;
  Tensor registers_;  // May be undefined.
  Tensor positions_;  // Position embeddings: CLS's (absent in timm's register models), then a square grid's.
  Linear patch_embedding_;
  std::vector<TransformerBlock> blocks_;
  LayerNorm norm_;
};

// Files do not store the number of heads. ViT-H is the one published size whose heads are wider than 64.
int64_t vit_head_width(int64_t width);

// Patches along a side of the images that a ViT with this position table was trained on.
int64_t native_grid(const Tensor& positions);

}  // namespace moveseg
