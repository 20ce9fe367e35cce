// Projected GAN's discriminator (Sauer et al. 2021): a frozen backbone, frozen random mixing across channels
// (CCM) and scales (CSM), and a small trained head with spectral norm (Miyato et al. 2018) on each level.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "config/schema.h"
#include "models/discriminator/backbone.h"
#include "models/discriminator/spectral_norm.h"

namespace moveseg {

struct DiscriminatorOptions {
  BackboneKind backbone = BackboneKind::kLite0;
  std::string weights = "timm/tf_efficientnet_lite0.in1k";
  double input_gain = 1;
  std::vector<int> mixing = {64, 128, 256, 512};
  bool upsample = true;
  std::vector<int> widths = {64, 128, 256, 512};
  int logit_kernel = 4;

  void declare(Schema& schema);
  // Throws UsageError unless the options fit each other and images of this side.
  void check(int side) const;
};

class Discriminator {
 public:
  using Levels = std::vector<Tensor>;

  Discriminator(const DiscriminatorOptions& options, const WeightsFile& backbone, Placement placement,
                uint64_t seed);

  const Parameters& parameters() const { return parameters_; }

  // The frozen part. Images [N, 3, H, W] in [-1, 1] to the mixed levels, finest first.
  Levels project(const Tensor& images) const;

  // The trained heads. The batch is `sets` equally large sets of images, concatenated. Each set gets its own
  // BatchNorm statistics and its own power iteration, as if it passed alone. Returns logits [sets, images in
  // a set, logits], finest level first.
  Tensor logits(Levels levels, int64_t sets, Communicator* ranks) const;

 private:
  struct Block {
    SpectralWeight conv;
    BatchNorm norm;
  };
  struct Level {
    WeightAndBias mix_channels;
    WeightAndBias mix_scales;
    std::vector<Block> blocks;
    SpectralWeight output;
  };

  SpectralWeight with_spectral_norm(const std::string& name, const Tensor& weight);
  Tensor spectral_convs(const Levels& levels, const std::vector<SpectralWeight>& kernels, int64_t sets,
                        int64_t stride, int64_t padding) const;
  void apply_stage(Levels& levels, size_t stage, int64_t sets, Communicator* ranks) const;

  DiscriminatorOptions options_;
  c10::ScalarType dtype_;
  std::unique_ptr<Backbone> backbone_;
  Parameters parameters_;
  std::vector<Level> levels_;
};

}  // namespace moveseg
