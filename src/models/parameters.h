// The named tensors of a network that is trained, with PyTorch's default initialisation.
#pragma once

#include <ATen/core/Generator.h>
#include <ATen/core/grad_mode.h>

#include <string>
#include <vector>

#include "distributed/batch_norm.h"
#include "io/tensors/tensor_file.h"

namespace moveseg {

// Of a convolution, a linear layer or a LayerNorm. A convolution's bias may be undefined.
struct WeightAndBias {
  Tensor weight;
  Tensor bias;
};

// A buffer is saved with the network, but no optimiser changes it.
enum class Role { kTrained, kBuffer };

class Parameters {
 public:
  // The same seed gives the same initial values on every device. All are float32, whatever a Python caller
  // has made libtorch's default type.
  Parameters(uint64_t seed, c10::Device device);

  Tensor add(const std::string& name, const Tensor& values, Role role);
  Tensor add_weight(const std::string& name, int64_t in, int64_t out, int64_t kernel, Role role);
  WeightAndBias add_conv(const std::string& name, int64_t in, int64_t out, int64_t kernel, Role role);
  WeightAndBias add_linear(const std::string& name, int64_t in, int64_t out);
  WeightAndBias add_layer_norm(const std::string& name, int64_t width);
  Tensor add_normal(const std::string& name, at::IntArrayRef shape, double deviation);
  BatchNorm add_batch_norm(const std::string& name, int64_t channels, bool running_statistics);
  Tensor add_unit_vector(const std::string& name, int64_t size);

  const NamedTensors& trained() const { return trained_; }
  const NamedTensors& buffers() const { return buffers_; }
  NamedTensors all() const;

 private:
  Tensor uniform(at::IntArrayRef shape, int64_t fan_in);

  at::Generator generator_;
  c10::Device device_;
  NamedTensors trained_;
  NamedTensors buffers_;
};

// PyTorch's strict load_state_dict: copies in place. Throws, naming `origin`, if names or shapes differ.
void load_tensors(const NamedTensors& targets, const NamedTensors& stored, const std::string& origin);

// PyTorch's no_grad, around one expression.
template <typename Work>
auto without_gradients(const Work& work) {
  const at::NoGradGuard no_grad;
  return work();
}

// In the order of their names.
std::vector<Tensor> values_of(const NamedTensors& tensors);

// These two cast their arguments to `dtype`, as autocast does.
Tensor convolve(const Tensor& maps, const WeightAndBias& conv, c10::ScalarType dtype, int64_t stride = 1,
                int64_t padding = 0, int64_t dilation = 1);
Tensor apply_linear(const Tensor& values, const WeightAndBias& layer, c10::ScalarType dtype);

}  // namespace moveseg
