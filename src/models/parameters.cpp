#include "models/parameters.h"

#include <ATen/ATen.h>
#include <ATen/CPUGeneratorImpl.h>
#include <ATen/core/grad_mode.h>
#include <fmt/ranges.h>

#include <cmath>

#include "io/error.h"

namespace moveseg {

Parameters::Parameters(uint64_t seed, c10::Device device)
    : generator_(at::detail::createCPUGenerator(seed)), device_(device) {}

Tensor Parameters::add(const std::string& name, const Tensor& values, Role role) {
  return (role == Role::kTrained ? trained_ : buffers_)[name] =
             values.to(device_, at::kFloat).requires_grad_(role == Role::kTrained);
}

Tensor Parameters::uniform(at::IntArrayRef shape, int64_t fan_in) {
  const double bound = 1 / std::sqrt(static_cast<double>(fan_in));
  return at::empty(shape).uniform_(-bound, bound, generator_);
}

Tensor Parameters::add_weight(const std::string& name, int64_t in, int64_t out, int64_t kernel, Role role) {
  return add(name + ".weight", uniform({out, in, kernel, kernel}, in * kernel * kernel), role);
}

WeightAndBias Parameters::add_conv(const std::string& name, int64_t in, int64_t out, int64_t kernel,
                                   Role role) {
  return {.weight = add_weight(name, in, out, kernel, role),
          .bias = add(name + ".bias", uniform({out}, in * kernel * kernel), role)};
}

WeightAndBias Parameters::add_linear(const std::string& name, int64_t in, int64_t out) {
  return {.weight = add(name + ".weight", uniform({out, in}, in), Role::kTrained),
          .bias = add(name + ".bias", uniform({out}, in), Role::kTrained)};
}

WeightAndBias Parameters::add_layer_norm(const std::string& name, int64_t width) {
  return {.weight = add(name + ".weight", at::ones({width}), Role::kTrained),
          .bias = add(name + ".bias", at::zeros({width}), Role::kTrained)};
}

Tensor Parameters::add_normal(const std::string& name, at::IntArrayRef shape, double deviation) {
  return add(name, at::randn(shape, generator_) * deviation, Role::kTrained);
}

BatchNorm Parameters::add_batch_norm(const std::string& name, int64_t channels, bool running_statistics) {
  BatchNorm norm{.weight = add(name + ".weight", at::ones({channels}), Role::kTrained),
                 .bias = add(name + ".bias", at::zeros({channels}), Role::kTrained)};
  if (running_statistics) {
    norm.running_mean = add(name + ".running_mean", at::zeros({channels}), Role::kBuffer);
    norm.running_var = add(name + ".running_var", at::ones({channels}), Role::kBuffer);
  }
  return norm;
}

Tensor Parameters::add_unit_vector(const std::string& name, int64_t size) {
  const auto direction = at::randn({size}, generator_);
  return add(name, direction / direction.norm(), Role::kBuffer);
}

NamedTensors Parameters::all() const {
  auto tensors = trained_;
  tensors.insert(buffers_.begin(), buffers_.end());
  return tensors;
}

std::vector<Tensor> values_of(const NamedTensors& tensors) {
  std::vector<Tensor> values;
  for (const auto& [name, tensor] : tensors) values.push_back(tensor);
  return values;
}

void load_tensors(const NamedTensors& targets, const NamedTensors& stored, const std::string& origin) {
  constexpr std::string_view kCure =
      "It was made for another network: use the recipe and encoder that it was trained with.";
  for (const auto& [name, tensor] : stored) {
    if (!targets.contains(name)) throw Error("{} has the unexpected tensor {}. {}", origin, name, kCure);
  }
  const at::NoGradGuard no_grad;
  for (const auto& [name, target] : targets) {
    const auto found = stored.find(name);
    if (found == stored.end()) throw Error("{} lacks the tensor {}. {}", origin, name, kCure);
    if (found->second.sizes() != target.sizes()) {
      throw Error("in {}, {} has the shape [{}] and not [{}]. {}", origin, name,
                  fmt::join(found->second.sizes(), ", "), fmt::join(target.sizes(), ", "), kCure);
    }
    target.copy_(found->second);
  }
}

Tensor convolve(const Tensor& maps, const WeightAndBias& conv, c10::ScalarType dtype, int64_t stride,
                int64_t padding, int64_t dilation) {
  return at::conv2d(maps.to(dtype), conv.weight.to(dtype),
                    conv.bias.defined() ? conv.bias.to(dtype) : Tensor(), stride, padding, dilation);
}

Tensor apply_linear(const Tensor& values, const WeightAndBias& layer, c10::ScalarType dtype) {
  return at::linear(values.to(dtype), layer.weight.to(dtype), layer.bias.to(dtype));
}

}  // namespace moveseg
