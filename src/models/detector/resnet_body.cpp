#include <ATen/ATen.h>
#include <fmt/format.h>

#include "models/detector/body.h"
#include "weights/reader.h"

namespace moveseg {
namespace {

// Checks and takes a convolution and its BatchNorm. Returns the output channels.
int64_t take_layer(WeightReader& reader, const std::string& conv, const std::string& norm, int64_t inputs,
                   int64_t kernel, int64_t outputs = kAnySide) {
  outputs = reader.take(conv + ".weight", {outputs, inputs, kernel, kernel}).size(0);
  for (const auto* part : {".weight", ".bias", ".running_mean", ".running_var"})
    reader.take(norm + part, {outputs});
  return outputs;
}

bool is_frozen(std::string_view name) {
  return name.starts_with("body.conv1") || name.starts_with("body.bn1") || name.starts_with("body.layer1");
}

class ResNetBody final : public DetectorBody {
 public:
  ResNetBody(const NamedTensors& initial, Parameters& parameters, c10::ScalarType dtype) : dtype_(dtype) {
    for (const auto& [name, tensor] : initial) {
      if (!name.starts_with("body.")) continue;
      const bool fixed = is_frozen(name) || name.find(".running_") != std::string::npos;
      tensors_[name] = parameters.add(name, tensor.clone(), fixed ? Role::kBuffer : Role::kTrained);
    }
    last_norm_ =
        parameters.add_batch_norm("region_norm", tensors_.at("body.layer4.0.conv3.weight").size(0), true);
  }

  int64_t map_width() const override { return tensors_.at("body.layer3.0.conv3.weight").size(0); }
  int64_t region_width() const override { return last_norm_.weight.size(0); }

  Tensor maps(const Tensor& input, Mode mode) const override {
    const auto stem = layer(input, "body.conv1", "body.bn1", 2, {}).relu();
    const auto pooled = at::max_pool2d(stem, /*kernel_size=*/3, /*stride=*/2, /*padding=*/1);
    return stage(stage(stage(pooled, 1, {}), 2, mode), 3, mode);
  }

  Tensor regions(const Tensor& pooled, Mode mode) const override {
    return normalised(stage(pooled, 4, mode), last_norm_, mode).mean({2, 3});
  }

 private:
  static Tensor normalised(const Tensor& input, const BatchNorm& norm, Mode mode) {
    if (mode.training) return sync_batch_norm(input, norm, mode.ranks);
    return at::batch_norm(input, norm.weight, norm.bias, norm.running_mean, norm.running_var, false, 0,
                          kBatchNormEpsilon, true);
  }

  Tensor layer(const Tensor& input, const std::string& conv, const std::string& norm, int64_t stride,
               Mode mode) const {
    const auto& weight = tensors_.at(conv + ".weight");
    return normalised(convolve(input, {.weight = weight}, dtype_, stride, weight.size(2) / 2),
                      {.weight = tensors_.at(norm + ".weight"),
                       .bias = tensors_.at(norm + ".bias"),
                       .running_mean = tensors_.at(norm + ".running_mean"),
                       .running_var = tensors_.at(norm + ".running_var")},
                      mode);
  }

  Tensor stage(Tensor map, int number, Mode mode) const {
    for (int block = 0;; ++block) {
      const auto name = fmt::format("body.layer{}.{}", number, block);
      if (!tensors_.contains(name + ".conv1.weight")) return map;
      const int64_t stride = block == 0 && number > 1 ? 2 : 1;
      auto branch = layer(map, name + ".conv1", name + ".bn1", 1, mode).relu();
      branch = layer(branch, name + ".conv2", name + ".bn2", stride, mode).relu();
      branch = layer(branch, name + ".conv3", name + ".bn3", 1, mode);
      if (block == 0) map = layer(map, name + ".downsample.0", name + ".downsample.1", stride, mode);
      map = (map + branch).relu_();
    }
  }

  c10::ScalarType dtype_;
  NamedTensors tensors_;
  BatchNorm last_norm_;
};

}  // namespace

NamedTensors read_resnet50(const WeightsFile& weights) {
  WeightReader reader(weights, {"ResNet-50", "layer1.0.conv1.weight", kDinoResNet50});
  if (!reader.has("layer1.0.conv3.weight")) reader.refuse("it is a ResNet-18 or a ResNet-34");
  int64_t inputs = take_layer(reader, "conv1", "bn1", 3, 7);
  for (int stage = 1; stage <= 4; ++stage) {
    const auto layer = fmt::format("layer{}", stage);
    const auto outputs = take_layer(reader, layer + ".0.downsample.0", layer + ".0.downsample.1", inputs, 1);
    for (int block = 0; block < reader.count(layer); ++block) {
      const auto name = fmt::format("{}.{}", layer, block);
      const auto narrow = take_layer(reader, name + ".conv1", name + ".bn1", inputs, 1);
      take_layer(reader, name + ".conv2", name + ".bn2", narrow, 3, narrow);
      inputs = take_layer(reader, name + ".conv3", name + ".bn3", narrow, 1, outputs);
    }
  }
  reader.require_nothing_left({"fc."});
  return reader.taken("body.");
}

std::unique_ptr<DetectorBody> resnet_body(const NamedTensors& initial, Parameters& parameters,
                                          c10::ScalarType dtype) {
  return std::make_unique<ResNetBody>(initial, parameters, dtype);
}

}  // namespace moveseg
