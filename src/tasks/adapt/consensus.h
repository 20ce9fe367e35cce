// Corrects a model's masks without labels, by what it says of similar patches in the other photos of a set.
//
// A linear discriminant (LDA) on the encoder's tokens is fitted to the model's reliable masks, and takes over
// where a mask is unreliable. It is a form of prototypical pseudo-label denoising (Zhang et al. 2021).
#pragma once

#include "models/parameters.h"

namespace moveseg {

class Consensus {
 public:
  // `block_width` and `width` are the encoder's.
  Consensus(int64_t block_width, int64_t width, c10::Device device);

  // Those channels of tokens [N, h, w, C] that it reads.
  Tensor features(const Tensor& tokens) const { return tokens.slice(3, -direction_.size(0)).to(at::kFloat); }

  // From the model's logits [N, 1, H, W] for some of the photos, and from their features.
  void fit(const Tensor& logits, const Tensor& features) const;

  Tensor corrected(const Tensor& logits, const Tensor& features) const;

  NamedTensors state() const { return {{"direction", direction_}, {"offset", offset_}}; }

 private:
  // They map the background's mean feature to 0, and the foreground's to 1.
  Tensor direction_;
  Tensor offset_;
};

}  // namespace moveseg
