// The frozen vision transformer on whose tokens the segmenter works.
#pragma once

#include <memory>
#include <string>

#include "distributed/placement.h"
#include "io/tensor_file.h"
#include "models/weights.h"

namespace moveseg {

inline constexpr const char* kDinoSmall8 =
    "https://dl.fbaipublicfiles.com/dino/dino_deitsmall8_pretrain/dino_deitsmall8_pretrain.pth";

class Encoder {
 public:
  virtual ~Encoder() = default;

  virtual int64_t width() const = 0;
  virtual int64_t patch_size() const = 0;
  // A digest of the numbers that tokens() uses, equal for one model in any file layout. Not depending on
  // Placement.
  virtual std::string identity() const = 0;

  // Normalised images [N, 3, H, W], the sides multiples of the patch size, to [N, H / patch, W / patch,
  // width]. "dino" and "dinov2": the last block but one, through a LayerNorm (eps 1e-6) without scale and
  // bias. "mae": the encoder's normed output. CLS is dropped.
  virtual Tensor tokens(const Tensor& images) const = 0;
};

// `kind` is "dino", "dinov2" or "mae". Width, depth and patch size are the file's.
std::unique_ptr<Encoder> load_encoder(const std::string& kind, const WeightsFile& weights,
                                      Placement placement);

// All of a DINO or DINOv2 for a TunedEncoder, checked, as "encoder." and timm's names.
NamedTensors read_whole_encoder(const std::string& kind, const WeightsFile& weights);

}  // namespace moveseg
