// A saliency head that needs few tokens. Convolutions and self-attention on the tokens say what the object
// is; a decoder then places its outline within each token, by sub-pixel convolution (Shi et al. 2016).
#pragma once

#include <array>
#include <vector>

#include "models/network.h"
#include "models/residual_conv.h"
#include "models/vit/transformer.h"

namespace moveseg {

struct DistilledShape {
  int width = 96;

  void declare(Schema& schema);
};

class DistilledHead {
 public:
  using Shape = DistilledShape;

  struct Logits {
    Tensor coarse;  // [N, 1, rows, columns]
    Tensor fine;    // [N, 1, 4 rows, 4 columns]
  };

  DistilledHead(const Shape& shape, const NetworkSetup& setup);

  const Parameters& parameters() const { return parameters_; }

  // Of tokens [N, rows, columns, C].
  Logits logits(const Tensor& tokens) const;
  Tensor predict(const NetworkInput& input) const;
  onnx::Value predict(const onnx::Tokens& tokens, const onnx::Value& sides) const;

 private:
  c10::ScalarType dtype_;
  Parameters parameters_;
  WeightAndBias input_;
  std::vector<ResidualConv> convs_;
  std::vector<TransformerBlock> attention_;
  WeightAndBias output_;
  WeightAndBias decoder_hidden_;
  WeightAndBias decoder_output_;
};

}  // namespace moveseg
