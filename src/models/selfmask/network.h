// SelfMask (Shin et al. 2022): a MaskFormer-style transformer decoder, whose learned queries each predict a
// mask and its objectness.
#pragma once

#include <memory>
#include <vector>

#include "models/network.h"

namespace moveseg {

struct SelfMaskShape {
  bool tune_encoder = true;
  int width = 0;
  int queries = 20;
  int layers = 6;
  int heads = 6;

  void declare(Schema& schema);
};

// The prediction of each query after each decoder layer, in [0, 1].
struct Candidates {
  Tensor masks;       // [N, layers, queries, 2 h, 2 w]
  Tensor objectness;  // [N, layers, queries]
};

class SelfMask {
 public:
  using Shape = SelfMaskShape;

  SelfMask(const Shape& shape, const NetworkSetup& setup);

  const Parameters& parameters() const { return parameters_; }
  // Null if the encoder is frozen.
  const Encoder* own_encoder() const { return encoder_.get(); }

  // From tokens [N, h, w, C].
  Candidates candidates(const Tensor& tokens) const;
  // [N, 1, H, W]: of the last layer's masks, the one with the highest objectness.
  Tensor predict(const NetworkInput& input) const;

 private:
  struct Attention {
    WeightAndBias input;  // Query, key and value, stacked.
    WeightAndBias output;
    WeightAndBias norm;
  };
  struct Layer {
    Attention self;
    Attention cross;
    std::vector<WeightAndBias> mlp;
    WeightAndBias norm;
  };

  Attention add_attention(const std::string& name, int64_t width);
  std::vector<WeightAndBias> add_mlp(const std::string& name, const std::vector<int64_t>& widths);
  Tensor attend(const Attention& attention, const Tensor& state, const Tensor& keys,
                const Tensor& values) const;
  Tensor apply_mlp(const std::vector<WeightAndBias>& mlp, Tensor values) const;

  c10::ScalarType dtype_;
  int64_t heads_;
  Parameters parameters_;
  std::unique_ptr<Encoder> encoder_;
  std::vector<WeightAndBias> projection_;
  Tensor queries_;
  std::vector<Layer> layers_;
  WeightAndBias norm_;
  std::vector<WeightAndBias> objectness_;
};

}  // namespace moveseg
