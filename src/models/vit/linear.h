// A transformer's linear layer, frozen or trained. Frozen on a CPU, it uses oneDNN with prepacked weights.
#pragma once

#include <string>

#include "distributed/placement.h"
#include "models/onnx/layers.h"

namespace moveseg {

// Returns a trainable parameter unchanged. Copies a frozen one to the device, to outlive its mapped file.
Tensor placed(const Tensor& weight, c10::Device device, c10::ScalarType dtype = at::kFloat);

class Linear {
 public:
  // Reads NAME.weight [outputs, ...] and NAME.bias. It is trained if they require gradients. `scale`, if
  // defined, multiplies each output, as LayerScale does (Touvron et al. 2021).
  Linear(const NamedTensors& tensors, const std::string& name, Placement placement, const Tensor& scale = {});

  // The result is in the placement's type. Gradients reach the input.
  Tensor operator()(const Tensor& input) const;
  // These two fuse the GELU, or the sum with the float32 `residual`, into the product where oneDNN serves.
  Tensor with_gelu(const Tensor& input) const;
  Tensor added_to(const Tensor& residual, const Tensor& input) const;

  // Unpacked, as [outputs, inputs], and with the scale folded in.
  WeightAndBias weights() const;

 private:
  bool can_fuse(const Tensor& input) const { return packed_.defined() && !input.requires_grad(); }

  c10::ScalarType dtype_;
  Tensor weight_;  // Undefined where `packed_` serves.
  Tensor packed_;
  mutable Tensor packed_transpose_;  // Made when a gradient is first needed.
  Tensor bias_;
  Tensor scale_;  // Only while training; a frozen layer has it folded in.
};

}  // namespace moveseg
