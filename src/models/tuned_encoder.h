// A DINO or DINOv2 that is trained further: all of its blocks and its final norm.
#pragma once

#include <string>

#include "models/parameters.h"

namespace moveseg {

class TunedEncoder {
 public:
  // Adds copies of those of `initial` that are named "encoder.*" to `parameters`. See read_whole_encoder.
  TunedEncoder(const NamedTensors& initial, Parameters& parameters, c10::ScalarType dtype);

  int64_t width() const { return get("cls_token").size(2); }
  int64_t patch_size() const { return get("patch_embed.proj.weight").size(2); }

  // Shaped as by Encoder::tokens.
  Tensor tokens(const Tensor& images) const;

 private:
  const Tensor& get(const std::string& name) const { return tensors_.at("encoder." + name); }
  Conv layer(const std::string& name) const { return {get(name + ".weight"), get(name + ".bias")}; }
  Tensor positions(int64_t rows, int64_t columns) const;
  Tensor scaled(const Tensor& branch, const std::string& name) const;
  Tensor block(const Tensor& input, const std::string& name) const;

  c10::ScalarType dtype_;
  NamedTensors tensors_;
};

}  // namespace moveseg
