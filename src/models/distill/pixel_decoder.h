// The last stage of the distilled head. It sees the image itself, so it can follow outlines and thin parts
// that the tokens are too coarse for.
#pragma once

#include <vector>

#include "models/onnx/layers.h"

namespace moveseg {

class PixelDecoder {
 public:
  PixelDecoder(Parameters& parameters, int64_t feature_width, int64_t width);

  // Corrects `logits` [N, 1, h, w], and doubles their resolution. `features` are [N, feature_width, h / 2,
  // w / 2], and the normalised `images` have any size.
  Tensor operator()(const Tensor& logits, const Tensor& features, const Tensor& images,
                    c10::ScalarType dtype) const;
  onnx::Value operator()(const onnx::Value& logits, const onnx::Value& features,
                         const onnx::Value& image) const;

 private:
  WeightAndBias from_features_;
  WeightAndBias from_pixels_;
  std::vector<WeightAndBias> convs_;  // Each is dilated by one more than the last.
  WeightAndBias output_;
};

}  // namespace moveseg
