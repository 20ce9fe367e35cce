// SelfMask (Shin et al. 2022): learned queries read the tokens, and each proposes a mask and rates it.
#pragma once

#include <opencv2/core.hpp>

#include <optional>
#include <vector>

#include "config/schema.h"
#include "distributed/placement.h"
#include "models/tuned_encoder.h"

namespace moveseg {

struct SelfMaskShape {
  bool tune_encoder = true;
  int width = 0;
  int queries = 20;
  int layers = 6;
  int heads = 6;

  void declare(Schema& schema);
};

// Of every layer's every query, in [0, 1].
struct Candidates {
  Tensor masks;       // [N, layers, queries, 2 h, 2 w]
  Tensor objectness;  // [N, layers, queries]
};

class SelfMask {
 public:
  // A tuned encoder starts as `initial`. A frozen one has `token_width`.
  SelfMask(const SelfMaskShape& shape, const NamedTensors& initial, int64_t token_width, Placement placement,
           uint64_t seed);

  const Parameters& parameters() const { return parameters_; }
  // Null if it is frozen.
  const TunedEncoder* encoder() const { return encoder_ ? &*encoder_ : nullptr; }

  // From tokens [N, h, w, C].
  Candidates candidates(const Tensor& tokens) const;
  // [N, 1, size]: the mask of the last layer's query of highest objectness.
  Tensor predict(const Tensor& tokens, cv::Size size) const;

 private:
  struct Attention {
    Conv input;  // Query, key and value, stacked.
    Conv output;
    Conv norm;
  };
  struct Layer {
    Attention own;
    Attention cross;
    std::vector<Conv> mlp;
    Conv norm;
  };

  Attention add_attention(const std::string& name, int64_t width);
  std::vector<Conv> add_mlp(const std::string& name, const std::vector<int64_t>& widths);
  Tensor attend(const Attention& attention, const Tensor& state, const Tensor& keys,
                const Tensor& values) const;
  Tensor through(const std::vector<Conv>& mlp, Tensor values) const;

  c10::ScalarType dtype_;
  int64_t heads_;
  Parameters parameters_;
  std::optional<TunedEncoder> encoder_;
  std::vector<Conv> projection_;
  Tensor queries_;
  std::vector<Layer> layers_;
  Conv norm_;
  std::vector<Conv> objectness_;
};

}  // namespace moveseg
