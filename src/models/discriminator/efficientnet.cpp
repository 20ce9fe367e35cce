// EfficientNet-Lite0 (Tan and Le 2019), frozen and tapped as in Projected GAN.
#include <ATen/ATen.h>
#include <fmt/format.h>
#include <torch/csrc/autograd/custom_function.h>

#include <array>

#include "models/discriminator/backbone.h"
#include "models/frozen_conv.h"

namespace moveseg {
namespace {

struct Group {
  int blocks;
  int64_t expansion;
  int64_t kernel;
  int64_t stride;
  int64_t outputs;
  bool tapped;
};

constexpr int64_t kStemWidth = 32;
constexpr auto kGroups = std::to_array<Group>({
    {1, 1, 3, 1, 16, false},
    {2, 6, 3, 2, 24, true},
    {2, 6, 5, 2, 40, true},
    {3, 6, 3, 2, 80, false},
    {3, 6, 5, 1, 112, true},
    {4, 6, 5, 2, 192, false},
    {1, 6, 3, 1, 320, true},
});

// In place. libtorch's own would keep a copy of its input for backward, although the result tells as much.
struct Relu6 : torch::autograd::Function<Relu6> {
  static Tensor forward(torch::autograd::AutogradContext* context, Tensor map) {
    context->mark_dirty({at::hardtanh_(map, 0, 6)});
    context->save_for_backward({map});
    return map;
  }

  static std::vector<Tensor> backward(torch::autograd::AutogradContext* context,
                                      const std::vector<Tensor>& upstream) {
    return {at::hardtanh_backward(upstream[0], context->get_saved_variables()[0], 0, 6)};
  }
};

Tensor activate(Tensor map) {
  if (!map.requires_grad()) return at::hardtanh_(map, 0, 6);
  return map.is_view() ? at::hardtanh(map, 0, 6)
                       : Relu6::apply(map);  // In place, a view's backward would copy.
}

// MBConv (Sandler et al. 2018): 1x1 expansion (not in the first block), depthwise conv, 1x1 projection.
class InvertedResidual {
 public:
  InvertedResidual(WeightReader& reader, const std::string& name, int64_t inputs, const Group& group,
                   int64_t stride)
      : has_shortcut_(stride == 1 && inputs == group.outputs) {
    const auto add = [&](const char* conv, ConvShape shape) {
      const auto norm = fmt::format("{}.bn{}", name, layers_.size() + 1);
      layers_.emplace_back(reader, name + conv, norm, shape, Framework::kTensorFlow);
    };
    const int64_t wide = inputs * group.expansion;
    if (wide != inputs) add(".conv_pw", {inputs, wide});
    add(".conv_dw", {wide, wide, group.kernel, stride, /*depthwise=*/true});
    add(wide != inputs ? ".conv_pwl" : ".conv_pw", {wide, group.outputs});
  }

  void freeze(Placement placement) {
    for (auto& layer : layers_) layer.freeze(placement);
  }

  Tensor operator()(const Tensor& input) const {
    auto map = layers_.front()(input);
    for (size_t i = 1; i < layers_.size(); ++i) map = layers_[i](activate(map));
    return has_shortcut_ ? map.add_(input) : map;
  }

 private:
  bool has_shortcut_;
  std::vector<FrozenConv> layers_;
};

class EfficientNetLite0 final : public Backbone {
 public:
  EfficientNetLite0(WeightReader reader, int levels, Placement placement)
      : stem_(reader, "conv_stem", "bn1", {3, kStemWidth, 3, 2}, Framework::kTensorFlow) {
    read_levels(reader);
    reader.require_nothing_left({"conv_head.", "bn2.", "classifier."});
    levels_.resize(levels);
    channels_.resize(levels);
    // Projected GAN probes its backbone with a zero image in training mode, which changes BatchNorm's
    // running statistics. We do the same, to get its features.
    features(at::zeros({1, 3, 224, 224}));
    dtype_ = placement.dtype;
    stem_.freeze(placement);
    for (auto& level : levels_) {
      for (auto& block : level) block.freeze(placement);
    }
  }

  std::vector<int64_t> channels() const override { return channels_; }

  std::vector<Tensor> features(const Tensor& images) const override {
    auto map = activate(stem_(images.to(dtype_).contiguous(at::MemoryFormat::ChannelsLast)));
    std::vector<Tensor> maps;
    for (const auto& level : levels_) {
      for (const auto& block : level) map = block(map);
      maps.push_back(map.to(at::kFloat));
    }
    return maps;
  }

 private:
  void read_levels(WeightReader& reader) {
    int64_t inputs = kStemWidth;
    std::vector<InvertedResidual> blocks;
    for (size_t number = 0; number < kGroups.size(); ++number) {
      const auto& group = kGroups.at(number);
      for (int i = 0; i < group.blocks; ++i) {
        blocks.emplace_back(reader, fmt::format("blocks.{}.{}", number, i), inputs, group,
                            i == 0 ? group.stride : 1);
        inputs = group.outputs;
      }
      if (!group.tapped) continue;
      levels_.push_back(std::exchange(blocks, {}));
      channels_.push_back(group.outputs);
    }
  }

  at::ScalarType dtype_ = at::kFloat;
  FrozenConv stem_;
  std::vector<std::vector<InvertedResidual>> levels_;
  std::vector<int64_t> channels_;
};

}  // namespace

std::unique_ptr<Backbone> load_efficientnet_lite0(int levels, const WeightsFile& weights,
                                                  Placement placement) {
  WeightReader reader(weights, {"EfficientNet-Lite0", "conv_stem.weight", "timm/tf_efficientnet_lite0.in1k"});
  return std::make_unique<EfficientNetLite0>(std::move(reader), levels, placement);
}

}  // namespace moveseg
