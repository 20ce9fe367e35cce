// The pretrained vision transformer whose patch tokens are segmented.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/placement.h"
#include "models/onnx/layers.h"
#include "weights/locate.h"

namespace moveseg {

inline constexpr const char* kDinoSmall8 =
    "https://dl.fbaipublicfiles.com/dino/dino_deitsmall8_pretrain/dino_deitsmall8_pretrain.pth";

// DINO (Caron et al. 2021), DINOv2 (Oquab et al. 2024) and MAE. Each has a line in encoder.cpp's table.
enum class EncoderKind { kDino, kDinov2, kMae };
constexpr auto names_of(EncoderKind /*choice*/) {
  return std::array{"dino", "dinov2", "mae"};
}

struct EncoderOptions {
  EncoderKind kind = EncoderKind::kDino;
  std::string weights = kDinoSmall8;
  std::vector<int> blocks;

  void declare(Schema& schema);
};

class Encoder {
 public:
  virtual ~Encoder() = default;

  virtual int64_t width() const = 0;
  // Of one block. A token is wider if it joins several blocks' outputs.
  virtual int64_t block_width() const = 0;
  virtual int64_t patch_size() const = 0;
  // A digest of a frozen encoder's weights. It is the same for any file layout, device and precision.
  virtual std::string identity() const = 0;
  // Normalised images [N, 3, H, W], the sides multiples of the patch size, to patch tokens
  // [N, H / patch, W / patch, width].
  virtual Tensor tokens(const Tensor& images) const = 0;
  virtual onnx::Tokens tokens(const onnx::Value& image) const = 0;

  // Throws UsageError unless `encoder.size` is a multiple of the patch size.
  void require_size(int64_t side) const;
};

// The last block's channels of an encoder's tokens. They say most about what a patch belongs to.
inline Tensor last_block(const Tensor& tokens, int64_t block_width) {
  return tokens.slice(3, -block_width);
}
inline onnx::Tokens last_block(const onnx::Tokens& tokens, int64_t block_width) {
  return {slice(tokens.values, 2, -block_width), tokens.grid};
}

// A frozen encoder. Width, depth and patch size are the file's. DINO and DINOv2 give the output of the
// penultimate block, through a LayerNorm without an affine part; MAE gives that of its final norm.
// With `blocks`, a token is the concatenation of those blocks' outputs, each through that norm.
std::unique_ptr<Encoder> load_encoder(EncoderKind kind, const WeightsFile& weights, Placement placement,
                                      const std::vector<int>& blocks = {});

// All blocks and the final norm of a DINO or DINOv2, named "encoder." and then as in timm.
NamedTensors read_encoder_to_tune(EncoderKind kind, const WeightsFile& weights);

// An encoder that is fine-tuned: it adds copies of the tensors "encoder.*" of `initial` to `parameters`.
std::unique_ptr<Encoder> tuned_encoder(const NamedTensors& initial, Parameters& parameters,
                                       Placement placement);

}  // namespace moveseg
