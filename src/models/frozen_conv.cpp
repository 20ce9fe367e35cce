#include "models/frozen_conv.h"

#include <ATen/ATen.h>

namespace moveseg {

FrozenConv::FrozenConv(WeightReader& reader, const std::string& conv, const std::string& norm,
                       ConvShape shape, Framework framework)
    : shape_(shape),
      framework_(framework),
      kernel_(reader.take(conv + ".weight",
                          {shape.outputs, shape.depthwise ? 1 : shape.inputs, shape.kernel, shape.kernel})),
      scale_(reader.take(norm + ".weight", {shape.outputs})),
      bias_(reader.take(norm + ".bias", {shape.outputs})),
      mean_(reader.take(norm + ".running_mean", {shape.outputs}).clone()),
      variance_(reader.take(norm + ".running_var", {shape.outputs}).clone()) {}

void FrozenConv::freeze(Placement placement) {
  const auto factor = scale_ / (variance_ + epsilon()).sqrt();
  kernel_ = (kernel_ * factor.view({-1, 1, 1, 1}))
                .contiguous(at::MemoryFormat::ChannelsLast)
                .to(placement.device, placement.dtype);
  bias_ = (bias_ - mean_ * factor).to(placement.device, placement.dtype);
  scale_ = mean_ = variance_ = Tensor();
  frozen_ = true;
}

Tensor FrozenConv::convolve(const Tensor& input, const Tensor& bias) const {
  const int64_t groups = shape_.depthwise ? shape_.inputs : 1;
  if (framework_ == Framework::kPyTorch || shape_.stride == 1) {
    return at::conv2d(input, kernel_, bias, shape_.stride, shape_.kernel / 2, /*dilation=*/1, groups);
  }
  // TensorFlow pads as little as gives ceil(side / stride) outputs, and puts an odd pixel at the far edge.
  // Padding both edges by one stride more, and dropping the first output, does that without a copy.
  const auto total = [&](int64_t side) { return shape_.kernel - 1 - ((side - 1) % shape_.stride); };
  const auto padding = [&](int64_t pixels) { return (pixels / 2) + (pixels % 2 * shape_.stride); };
  const int64_t rows = total(input.size(2));
  const int64_t columns = total(input.size(3));
  return at::conv2d(input, kernel_, bias, shape_.stride, {padding(rows), padding(columns)}, /*dilation=*/1,
                    groups)
      .slice(2, rows % 2)
      .slice(3, columns % 2);
}

Tensor FrozenConv::operator()(const Tensor& input) const {
  if (frozen_) return convolve(input, bias_);
  // Contiguous, since the channels-last BatchNorm kernel sums in float32: 1% off on a nearly constant map.
  return at::batch_norm(convolve(input, {}).contiguous(), scale_, bias_, mean_, variance_, /*training=*/true,
                        /*momentum=*/0.1, epsilon(), /*cudnn_enabled=*/false);
}

}  // namespace moveseg
