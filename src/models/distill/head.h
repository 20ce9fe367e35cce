// A saliency head that needs few tokens. Convolutions and self-attention on the tokens say what the object
// is; a decoder then places its outline within each token, by sub-pixel convolution (Shi et al. 2016).
#pragma once

#include <optional>
#include <vector>

#include "models/distill/pixel_decoder.h"
#include "models/network.h"
#include "models/residual_conv.h"
#include "models/vit/transformer.h"

namespace moveseg {

struct DistilledShape {
  int width = 96;
  bool border_prior = false;
  int pixel_width = 0;

  void declare(Schema& schema);
};

class DistilledHead {
 public:
  using Shape = DistilledShape;

  DistilledHead(const Shape& shape, const NetworkSetup& setup);

  const Parameters& parameters() const { return parameters_; }

  // Each stage's logits [N, 1, k rows, k columns], where k is 1, 4, and with a pixel decoder 8.
  std::vector<Tensor> logits(const NetworkInput& input) const;
  Tensor predict(const NetworkInput& input) const;
  onnx::Value predict(const onnx::Tokens& tokens, const onnx::Value& image) const;

 private:
  c10::ScalarType dtype_;
  int64_t block_width_;
  Parameters parameters_;
  WeightAndBias input_;
  std::vector<ResidualConv> convs_;
  std::vector<TransformerBlock> attention_;
  WeightAndBias output_;
  WeightAndBias decoder_hidden_;
  WeightAndBias decoder_output_;
  std::optional<WeightAndBias> border_prior_;
  std::optional<PixelDecoder> pixel_decoder_;
};

}  // namespace moveseg
