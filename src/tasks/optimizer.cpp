#include "tasks/optimizer.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>
#include <torch/csrc/autograd/autograd.h>

#include <algorithm>
#include <cmath>

#include "io/error.h"

namespace moveseg {
namespace {

constexpr double kAdamEpsilon = 1e-8;

// Aligns each parameter's slice to 16 bytes, which vectorised GPU kernels need.
int64_t padded_size(const Tensor& parameter) {
  return (parameter.numel() + 3) / 4 * 4;
}

}  // namespace

void OptimizerOptions::declare(Schema& schema, const std::string& network) {
  schema.add(network + ".learning_rate", learning_rate, "The learning rate, which is constant").at_least(0);
  schema.add(network + ".betas", betas, "Adam's beta1 and beta2").between(0, 0.999999);
  schema.add(network + ".weight_decay", weight_decay, "Decoupled weight decay, as in AdamW").at_least(0);
}

void OptimizerOptions::declare_with_schedule(Schema& schema, const std::string& network) {
  schema.add(network + ".optimiser", kind, "The optimizer: AdamW, or SGD with momentum");
  schema.add(network + ".learning_rate", learning_rate, "The peak learning rate").at_least(0);
  schema
      .add(network + ".warmup_steps", warmup_steps,
           "Steps of linear warm-up, from a thousandth of the learning rate")
      .at_least(0);
  schema
      .add(network + ".decay_steps", decay_steps,
           "Step decay: the learning rate falls to a tenth at each of these steps")
      .at_least(0);
  schema.add(network + ".betas", betas, "Adam's beta1 and beta2; the first is also SGD's momentum")
      .between(0, 0.999999);
  schema
      .add(network + ".weight_decay", weight_decay,
           "Weight decay: decoupled in AdamW, and in SGD not applied to normalisation layers")
      .at_least(0);
}

double OptimizerOptions::rate_at(int64_t updates) const {
  double rate = learning_rate;
  if (updates < warmup_steps)
    rate *= std::lerp(1e-3, 1.0, static_cast<double>(updates) / static_cast<double>(warmup_steps));
  for (const int step : decay_steps) rate *= updates >= step ? 0.1 : 1;
  return rate;
}

void OptimizerOptions::check(const std::string& network) const {
  if (betas.size() != 2) throw UsageError("{}.betas needs two numbers, such as [0.9, 0.95].", network);
}

Optimizer::Optimizer(std::string name, NamedTensors parameters, OptimizerOptions options, Communicator& ranks)
    : name_(std::move(name)),
      parameters_(std::move(parameters)),
      options_(std::move(options)),
      ranks_(ranks) {
  int64_t size = 1;
  for (const auto& parameter : values_of(parameters_)) size += padded_size(parameter);
  gradients_ = at::zeros({size}, parameters_.begin()->second.options());
  first_moments_ = at::zeros_like(gradients_);
  if (options_.kind == OptimizerKind::kAdamW) second_moments_ = at::zeros_like(gradients_);
}

NamedTensors Optimizer::by_name(const Tensor& flat, const std::string& suffix) const {
  NamedTensors parts;
  for (int64_t start = 0; const auto& [name, parameter] : parameters_) {
    parts[name + suffix] = flat.narrow(0, start, parameter.numel()).view(parameter.sizes());
    start += padded_size(parameter);
  }
  return parts;
}

NamedTensors Optimizer::moments() const {
  auto moments = by_name(first_moments_, ".first_moment");
  if (second_moments_.defined()) moments.merge(by_name(second_moments_, ".second_moment"));
  return moments;
}

void Optimizer::backward(const Tensor& loss) {
  if (!std::exchange(accumulating_, true)) gradients_.zero_();
  const auto found =
      torch::autograd::grad({loss}, values_of(parameters_), {}, {}, false, /*allow_unused=*/true);
  std::vector<Tensor> sums = {gradients_[-1]};
  std::vector terms = {loss.detach()};
  for (size_t i = 0; const auto& sum : values_of(gradients())) {
    if (const auto& gradient = found[i++]; gradient.defined()) {
      sums.push_back(sum);
      terms.push_back(gradient);
    }
  }
  at::_foreach_add_(sums, terms);
}

void Optimizer::apply_sgd(double rate) const {
  first_moments_.mul_(options_.betas[0]).add_(gradients_);
  const auto momenta = by_name(first_moments_, "");
  NamedTensors decayed_momenta;
  NamedTensors decayed;
  for (const auto& [name, parameter] : parameters_) {
    const auto weight = parameters_.find(name.substr(0, name.rfind('.')) + ".weight");
    if (weight != parameters_.end() && weight->second.dim() == 1) continue;  // A normalisation layer.
    decayed[name] = parameter;
    decayed_momenta[name] = momenta.at(name);
  }
  at::_foreach_add_(values_of(decayed_momenta), values_of(decayed), options_.weight_decay);
  at::_foreach_add_(values_of(parameters_), values_of(momenta), -rate);
}

void Optimizer::update(int64_t step, int64_t updates) {
  accumulating_ = false;
  ranks_.all_sum(gradients_);
  const at::NoGradGuard no_grad;
  // Checked after the all-reduce, so that all ranks agree. This is the update's only wait for the device.
  const auto squared_norm = at::dot(gradients_, gradients_);
  ranks_.wait();
  if (!std::isfinite(squared_norm.item<double>())) {
    throw Error(
        "the {0}'s loss or gradient is not finite in step {1}, which was not applied. Start a new run.dir "
        "with a lower {0}.learning_rate; segmenter.init can start it from this run's last model.",
        name_, step + 1);
  }
  if (options_.kind == OptimizerKind::kSgd) {
    apply_sgd(options_.rate_at(updates));
    return;
  }
  const std::vector counts(parameters_.size(), at::full({}, updates + 1, gradients_.options()));
  at::_fused_adamw_(values_of(parameters_), values_of(gradients()), values_of(by_name(first_moments_, "")),
                    values_of(by_name(second_moments_, "")), {}, counts, options_.rate_at(updates),
                    options_.betas[0], options_.betas[1], options_.weight_decay, kAdamEpsilon,
                    /*amsgrad=*/false, /*maximize=*/false);
}

void update_ema(const NamedTensors& ema, const NamedTensors& current, double rate, int64_t step) {
  const at::NoGradGuard no_grad;
  at::_foreach_lerp_(values_of(ema), values_of(current), std::max(rate, 1 / static_cast<double>(step + 1)));
}

}  // namespace moveseg
