// ResNet-18 (He et al. 2016) as a frozen backbone.
#include <ATen/ATen.h>
#include <fmt/format.h>

#include <array>
#include <optional>

#include "models/discriminator/backbone.h"
#include "models/frozen_conv.h"

namespace moveseg {
namespace {

constexpr std::array<int64_t, 4> kWidths = {64, 128, 256, 512};
constexpr auto kFramework = Framework::kPyTorch;

class BasicBlock {
 public:
  BasicBlock(WeightReader& reader, const std::string& name, int64_t inputs, int64_t outputs)
      : first_(reader, name + ".conv1", name + ".bn1", {inputs, outputs, 3, inputs == outputs ? 1 : 2},
               kFramework),
        second_(reader, name + ".conv2", name + ".bn2", {outputs, outputs, 3}, kFramework) {
    if (inputs == outputs) return;
    shortcut_.emplace(reader, name + ".downsample.0", name + ".downsample.1",
                      ConvShape{inputs, outputs, 1, 2}, kFramework);
  }

  void freeze(Placement placement) {
    first_.freeze(placement);
    second_.freeze(placement);
    if (shortcut_) shortcut_->freeze(placement);
  }

  Tensor operator()(const Tensor& input) const {
    return second_(first_(input).relu_()).add_(shortcut_ ? (*shortcut_)(input) : input).relu_();
  }

 private:
  FrozenConv first_;
  FrozenConv second_;
  std::optional<FrozenConv> shortcut_;
};

class ResNet18 final : public Backbone {
 public:
  ResNet18(WeightReader reader, int levels, Placement placement)
      : dtype_(placement.dtype), stem_(reader, "conv1", "bn1", {3, kWidths[0], 7, 2}, kFramework) {
    if (reader.has("layer1.0.conv3.weight")) reader.refuse("it is a ResNet-50 or a deeper one");
    int64_t inputs = kWidths[0];
    for (const int64_t width : kWidths) {
      const auto name = fmt::format("layer{}", stages_.size() + 1);
      stages_.push_back(
          {BasicBlock(reader, name + ".0", inputs, width), BasicBlock(reader, name + ".1", width, width)});
      inputs = width;
    }
    reader.require_nothing_left({"fc."});
    stages_.erase(stages_.begin() + levels, stages_.end());
    stem_.freeze(placement);
    for (auto& stage : stages_) {
      for (auto& block : stage) block.freeze(placement);
    }
  }

  std::vector<int64_t> channels() const override {
    return {kWidths.begin(), kWidths.begin() + stages_.size()};
  }

  std::vector<Tensor> features(const Tensor& images) const override {
    auto map = stem_(images.to(dtype_).contiguous(at::MemoryFormat::ChannelsLast));
    // ReLU commutes with max pooling, and is a quarter of the work after it.
    map = at::max_pool2d(map, /*kernel_size=*/3, /*stride=*/2, /*padding=*/1).relu_();
    std::vector<Tensor> levels;
    for (const auto& stage : stages_) {
      for (const auto& block : stage) map = block(map);
      levels.push_back(map.to(at::kFloat));
    }
    return levels;
  }

 private:
  at::ScalarType dtype_;
  FrozenConv stem_;
  std::vector<std::array<BasicBlock, 2>> stages_;
};

}  // namespace

std::unique_ptr<Backbone> load_resnet18(int levels, const WeightsFile& weights, Placement placement) {
  WeightReader reader(weights, {"ResNet-18", "layer1.0.conv1.weight", "timm/resnet18.a1_in1k"});
  return std::make_unique<ResNet18>(std::move(reader), levels, placement);
}

}  // namespace moveseg
