#include "models/distill/pixel_decoder.h"

#include <ATen/ATen.h>

#include "models/resize.h"

namespace moveseg {
namespace {

constexpr int64_t kInputWidth = (2 * 2 * 3) + 1;  // The colours of a logit's 2 x 2 pixels, and the logit.
constexpr double kCorrectionGain = 3;

}  // namespace

PixelDecoder::PixelDecoder(Parameters& parameters, int64_t feature_width, int64_t width)
    : from_features_(parameters.add_conv("pixels.features", feature_width, 4 * width, 1, Role::kTrained)),
      from_pixels_(parameters.add_conv("pixels.input", kInputWidth, width, 3, Role::kTrained)),
      convs_{parameters.add_conv("pixels.convs.0", width, width, 3, Role::kTrained),
             parameters.add_conv("pixels.convs.1", width, width, 3, Role::kTrained)},
      output_(parameters.add_conv("pixels.output", width, 4, 3, Role::kTrained)) {}

Tensor PixelDecoder::operator()(const Tensor& logits, const Tensor& features, const Tensor& images,
                                c10::ScalarType dtype) const {
  const auto doubled = [&](const Tensor& maps) {
    return resize_bilinear(maps, 2 * logits.size(2), 2 * logits.size(3));
  };
  const auto inputs = at::cat({at::pixel_unshuffle(doubled(images), 2), logits.tanh()}, 1)
                          .contiguous(at::MemoryFormat::ChannelsLast);
  auto hidden = at::gelu(convolve(inputs, from_pixels_, dtype, 1, 1) +
                         at::pixel_shuffle(convolve(features, from_features_, dtype), 2));
  for (int64_t dilation = 1; const auto& conv : convs_) {
    hidden = hidden + at::gelu(convolve(hidden, conv, dtype, 1, dilation, dilation));
    ++dilation;
  }
  return doubled(logits) + (kCorrectionGain * at::pixel_shuffle(convolve(hidden, output_, dtype, 1, 1), 2));
}

onnx::Value PixelDecoder::operator()(const onnx::Value& logits, const onnx::Value& features,
                                     const onnx::Value& image) const {
  const auto sides = sides_of(logits) * 2;
  // SpaceToDepth orders its channels by place first, and pixel_unshuffle by colour first.
  const auto pixels = onnx::op("Gather",
                               {onnx::op("SpaceToDepth", {resize(image, sides)}, {{"blocksize", 2}}),
                                onnx::Ints{0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11}},
                               {{"axis", 1}});
  auto hidden = gelu(conv(onnx::concat({pixels, onnx::op("Tanh", {logits})}, 1), from_pixels_) +
                     pixel_shuffle(conv(features, from_features_)));
  for (int64_t dilation = 1; const auto& layer : convs_)
    hidden = hidden + gelu(conv(hidden, layer, dilation++));
  return resize(logits, sides) + (pixel_shuffle(conv(hidden, output_)) * kCorrectionGain);
}

}  // namespace moveseg
