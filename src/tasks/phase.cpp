#include "tasks/phase.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <cmath>

#include "io/error.h"

namespace moveseg {
namespace {

constexpr double kAdamEpsilon = 1e-8;

// GPU kernels read 16 bytes at a time from tensors that start on such a boundary.
int64_t padded_size(const Tensor& parameter) {
  return (parameter.numel() + 3) / 4 * 4;
}

}  // namespace

void OptimiserOptions::declare(Schema& schema, const std::string& network) {
  schema.add(network + ".learning_rate", learning_rate, "Constant").at_least(0);
  schema.add(network + ".betas", betas, "Adam's two decay rates").between(0, 0.999999);
  schema.add(network + ".weight_decay", weight_decay, "Decoupled, as in AdamW").at_least(0);
}

void OptimiserOptions::declare_with_schedule(Schema& schema, const std::string& network) {
  schema.add(network + ".optimiser", kind, "AdamW, or SGD with momentum").one_of({"adamw", "sgd"});
  schema.add(network + ".learning_rate", learning_rate, "At its highest").at_least(0);
  schema
      .add(network + ".warmup_steps", warmup_steps, "The steps over which it rises from a thousandth of that")
      .at_least(0);
  schema.add(network + ".decay_steps", decay_steps, "After each of these steps it falls to a tenth")
      .at_least(0);
  schema.add(network + ".betas", betas, "Adam's two decay rates; the first is SGD's momentum")
      .between(0, 0.999999);
  schema.add(network + ".weight_decay", weight_decay, "Decoupled in AdamW; SGD spares the norms").at_least(0);
}

double OptimiserOptions::rate_at(int64_t earlier) const {
  double rate = learning_rate;
  if (earlier < warmup_steps)
    rate *= std::lerp(1e-3, 1.0, static_cast<double>(earlier) / static_cast<double>(warmup_steps));
  for (const int step : decay_steps) rate *= earlier >= step ? 0.1 : 1;
  return rate;
}

void OptimiserOptions::check(const std::string& network) const {
  if (betas.size() != 2) throw UsageError("{}.betas needs two numbers, such as [0.9, 0.95].", network);
}

std::vector<Tensor> values_of(const NamedTensors& tensors) {
  std::vector<Tensor> values;
  for (const auto& [name, tensor] : tensors) values.push_back(tensor);
  return values;
}

Phase::Phase(std::string name, NamedTensors parameters, OptimiserOptions options, Communicator& ranks)
    : name_(std::move(name)),
      parameters_(std::move(parameters)),
      options_(std::move(options)),
      ranks_(ranks) {
  int64_t size = 1;
  for (const auto& parameter : values_of(parameters_)) size += padded_size(parameter);
  gradients_ = at::zeros({size}, parameters_.begin()->second.options());
  first_moments_ = at::zeros_like(gradients_);
  if (options_.kind == "adamw") second_moments_ = at::zeros_like(gradients_);
  // Backward then adds straight into the tensor that crosses ranks.
  for (const auto& [key, gradient] : gradients()) parameters_.at(key).mutable_grad() = gradient;
}

NamedTensors Phase::by_name(const Tensor& flat, const std::string& suffix) const {
  NamedTensors parts;
  for (int64_t start = 0; const auto& [name, parameter] : parameters_) {
    parts[name + suffix] = flat.narrow(0, start, parameter.numel()).view(parameter.sizes());
    start += padded_size(parameter);
  }
  return parts;
}

NamedTensors Phase::moments() const {
  auto moments = by_name(first_moments_, ".first_moment");
  if (second_moments_.defined()) moments.merge(by_name(second_moments_, ".second_moment"));
  return moments;
}

void Phase::accumulate(const Tensor& loss) {
  if (!std::exchange(accumulating_, true)) gradients_.zero_();
  loss.backward({}, {}, false, values_of(parameters_));
  gradients_[-1].add_(loss.detach());
}

void Phase::apply_sgd(double rate) const {
  first_moments_.mul_(options_.betas[0]).add_(gradients_);
  const auto momenta = by_name(first_moments_, "");
  NamedTensors decayed_momenta;
  NamedTensors decayed;
  for (const auto& [name, parameter] : parameters_) {
    const auto weight = parameters_.find(name.substr(0, name.rfind('.')) + ".weight");
    if (weight != parameters_.end() && weight->second.dim() == 1) continue;  // A norm's.
    decayed[name] = parameter;
    decayed_momenta[name] = momenta.at(name);
  }
  at::_foreach_add_(values_of(decayed_momenta), values_of(decayed), options_.weight_decay);
  at::_foreach_add_(values_of(parameters_), values_of(momenta), -rate);
}

void Phase::update(int64_t step, int64_t earlier) {
  const at::NoGradGuard no_grad;
  accumulating_ = false;
  ranks_.all_sum(gradients_);
  // After the sum, so that all ranks reach one verdict. This is the phase's only wait for the device.
  const auto verdict = at::dot(gradients_, gradients_);
  ranks_.wait();
  if (!std::isfinite(verdict.item<double>())) {
    throw Error(
        "the {0}'s loss or gradient is not finite in step {1}, which was not applied. Start a new run.dir "
        "with a "
        "lower {0}.learning_rate; segmenter.init can start it from this run's last model.",
        name_, step + 1);
  }
  if (options_.kind == "sgd") {
    apply_sgd(options_.rate_at(earlier));
    return;
  }
  const std::vector counts(parameters_.size(), at::full({}, earlier + 1, gradients_.options()));
  at::_fused_adamw_(values_of(parameters_), values_of(gradients()), values_of(by_name(first_moments_, "")),
                    values_of(by_name(second_moments_, "")), {}, counts, options_.rate_at(earlier),
                    options_.betas[0], options_.betas[1], options_.weight_decay, kAdamEpsilon,
                    /*amsgrad=*/false, /*maximize=*/false);
}

}  // namespace moveseg
