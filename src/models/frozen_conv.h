// A frozen convolution with the BatchNorm behind it folded in.
#pragma once

#include <string>

#include "distributed/placement.h"
#include "weights/reader.h"

namespace moveseg {

struct ConvShape {
  int64_t inputs = 0;
  int64_t outputs = 0;
  int64_t kernel = 1;
  int64_t stride = 1;
  bool depthwise = false;
};

// Where a network was first trained decides its padding ("same" in TensorFlow) and BatchNorm's eps.
enum class Framework { kPyTorch, kTensorFlow };

class FrozenConv {
 public:
  FrozenConv(WeightReader& reader, const std::string& conv, const std::string& norm, ConvShape shape,
             Framework framework);

  // Until this is called, the layer runs on the host in training mode, and updates its running statistics.
  void freeze(Placement placement);

  // Takes and gives channels-last maps in the placement's type. Gradients reach the input.
  Tensor operator()(const Tensor& input) const;

 private:
  Tensor convolve(const Tensor& input, const Tensor& bias) const;
  double epsilon() const { return framework_ == Framework::kTensorFlow ? 1e-3 : 1e-5; }

  ConvShape shape_;
  Framework framework_;
  Tensor kernel_;
  Tensor scale_;
  Tensor bias_;
  Tensor mean_;
  Tensor variance_;
  bool frozen_ = false;
};

}  // namespace moveseg
