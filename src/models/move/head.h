// The segmenter's trained head (section 2.1): an upsampling CNN from the encoder's tokens to a mask.
#pragma once

#include <string>
#include <vector>

#include "models/network.h"

namespace moveseg {

struct HeadShape {
  bool norm = true;
  int projection = 0;
  std::vector<int> widths = {192, 128, 128, 128};
  int upsamplings = 3;
  int depth = 1;
  int context = 0;

  void declare(Schema& schema);
};

class Head {
 public:
  using Shape = HeadShape;

  Head(const Shape& shape, int64_t token_width, Placement placement, uint64_t seed);
  Head(const Shape& shape, const NetworkSetup& setup)
      : Head(shape, setup.frozen_encoder->width(), setup.placement, setup.seed) {}

  const Parameters& parameters() const { return parameters_; }

  // Tokens [N, h, w, C] to masks [N, 1, size] in [0, 1], with BatchNorm in eval mode.
  Tensor predict(const Tensor& tokens, cv::Size size) const;
  Tensor predict(const NetworkInput& input) const { return predict(input.tokens, size_of(input.images)); }

  onnx::Value predict(const onnx::Tokens& tokens, const onnx::Value& image) const;

  // The same with BatchNorm in training mode. `dropped` is `tokens` after channel dropout; affinities come
  // from all channels.
  Tensor train(const Tensor& tokens, const Tensor& dropped, cv::Size size, Communicator* ranks) const;

  // Sets the output bias so that the untrained masks have this mean, as RetinaNet's prior does (Lin et al.
  // 2017).
  void set_prior(double area) const;

  // Copies the weights of `other`. If only this head has context channels, their weights start at zero.
  void start_from(const Head& other, const std::string& origin) const;

 private:
  struct Layer {
    WeightAndBias conv;
    BatchNorm norm;
    bool upsamples = false;
  };

  Tensor affine_input(const Tensor& tokens) const;
  Tensor with_context(const Tensor& maps, const Tensor& tokens, size_t layers_done) const;
  Tensor apply(const Tensor& maps, const WeightAndBias& conv, bool upsamples) const;
  Tensor mask_output(const Tensor& maps, cv::Size size) const;

  c10::ScalarType dtype_;
  int context_rounds_;
  size_t layers_before_context_;
  Parameters parameters_;
  Tensor scale_;
  Tensor bias_;
  std::vector<Layer> layers_;
  WeightAndBias output_;
};

}  // namespace moveseg
