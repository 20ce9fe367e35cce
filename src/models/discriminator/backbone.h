// The discriminator's frozen feature network, pretrained on ImageNet.
#pragma once

#include <memory>
#include <vector>

#include "distributed/placement.h"
#include "io/tensors/tensor_file.h"
#include "weights/locate.h"

namespace moveseg {

enum class BackboneKind { kLite0, kResNet };
constexpr auto names_of(BackboneKind /*choice*/) {
  return std::array{"lite0", "resnet"};
}

class Backbone {
 public:
  virtual ~Backbone() = default;

  // The channels of each feature level, finest first. Level i has stride 4 x 2^i.
  virtual std::vector<int64_t> channels() const = 0;

  // [N, 3, H, W] to one map per level, channels last in memory. Gradients reach the images.
  virtual std::vector<Tensor> features(const Tensor& images) const = 0;
};

// The first `levels` stages of ResNet-18, or of the four that Projected GAN takes from EfficientNet-Lite0.
std::unique_ptr<Backbone> load_resnet18(int levels, const WeightsFile& weights, Placement placement);
std::unique_ptr<Backbone> load_efficientnet_lite0(int levels, const WeightsFile& weights,
                                                  Placement placement);

}  // namespace moveseg
