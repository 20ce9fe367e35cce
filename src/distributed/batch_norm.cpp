#include "distributed/batch_norm.h"

#include <ATen/ATen.h>
#include <torch/csrc/autograd/custom_function.h>

namespace moveseg {
namespace {

using at::Tensor;
using Tensors = std::vector<Tensor>;
using torch::autograd::AutogradContext;

// Global batch statistics, with the channels of all maps concatenated.
struct Moments : torch::CustomClassHolder {
  Tensors split(const Tensor& values) const { return values.split_with_sizes(channels); }

  std::vector<int64_t> channels;
  Tensor count;
  Tensor mean;
  Tensor variance;
  Communicator* ranks = nullptr;
};

c10::intrusive_ptr<Moments> measure(const Tensors& maps, Communicator& ranks) {
  const at::NoGradGuard no_grad;
  auto moments = c10::make_intrusive<Moments>();
  Tensors counts;
  Tensors means;
  Tensors variances;
  for (const auto& map : maps) {
    const auto [mean, variance] = at::batch_norm_update_stats(map.to(at::kFloat), {}, {}, 0);
    moments->channels.push_back(map.size(1));
    counts.push_back(at::full_like(mean, map.numel() / map.size(1), at::kDouble));
    means.push_back(mean);
    variances.push_back(variance);
  }
  // Ranks sum x and x^2. In float64, the cancellation in E[x^2] - E[x]^2 is harmless.
  const auto count = at::cat(counts);
  const auto mean = at::cat(means).to(at::kDouble);
  const auto sums = at::stack({count, count * mean, count * (at::cat(variances) + mean * mean)});
  ranks.all_sum(sums);
  const auto global_mean = sums[1] / sums[0];
  moments->count = sums[0].to(at::kFloat);
  moments->mean = global_mean.to(at::kFloat);
  moments->variance = (sums[2] / sums[0] - global_mean * global_mean).clamp_min(0).to(at::kFloat);
  moments->ranks = &ranks;
  return moments;
}

void update_running_statistics(const Moments& moments, const std::vector<BatchNorm>& norms) {
  const auto means = moments.split(moments.mean);
  const auto unbiased = moments.split(moments.variance * moments.count / (moments.count - 1));
  for (size_t i = 0; i < norms.size(); ++i) {
    if (!norms[i].running_mean.defined()) continue;
    norms[i].running_mean.lerp_(means[i], kBatchNormMomentum);
    norms[i].running_var.lerp_(unbiased[i], kBatchNormMomentum);
  }
}

// A custom backward, which saves only the inputs. Plain autograd would save several tensors of their size.
struct Normalize : torch::autograd::Function<Normalize> {
  static Tensors forward(AutogradContext* context, at::TensorList maps, const Tensor& weight,
                         const Tensor& bias, const c10::intrusive_ptr<Moments>& moments) {
    auto saved = maps.vec();
    saved.push_back(weight);
    context->save_for_backward(saved);
    context->saved_data["moments"] = c10::IValue::make_capsule(moments);

    const auto weights = moments->split(weight);
    const auto biases = moments->split(bias);
    const auto means = moments->split(moments->mean);
    const auto variances = moments->split(moments->variance);
    Tensors outputs;
    for (size_t i = 0; i < maps.size(); ++i) {
      outputs.push_back(at::batch_norm(maps[i], weights[i], biases[i], means[i], variances[i], false, 0,
                                       kBatchNormEpsilon, true));
    }
    return outputs;
  }

  static Tensors backward(AutogradContext* context, const Tensors& upstream) {
    const auto saved = context->get_saved_variables();
    const auto moments =
        c10::static_intrusive_pointer_cast<Moments>(context->saved_data["moments"].toCapsule());
    const auto& weight = saved.back();
    const auto inverse_std = at::rsqrt(moments->variance + kBatchNormEpsilon);

    const auto weights = moments->split(weight);
    const auto means = moments->split(moments->mean);
    const auto inverse_stds = moments->split(inverse_std);
    Tensors of_weights;
    Tensors of_biases;
    for (size_t i = 0; i < upstream.size(); ++i) {
      const auto sums =
          at::native_batch_norm_backward(upstream[i], saved[i], weights[i], {}, {}, means[i], inverse_stds[i],
                                         true, kBatchNormEpsilon, {false, true, true});
      of_weights.push_back(std::get<1>(sums));
      of_biases.push_back(std::get<2>(sums));
    }
    const Tensors local = {at::cat(of_weights), at::cat(of_biases)};
    const auto global = at::stack(local);
    moments->ranks->all_sum(global);

    // d map = gain * upstream + slope * map + offset, for each channel.
    const auto gain = weight * inverse_std;
    const auto slope = -gain * inverse_std * global[0] / moments->count;
    const auto offset = -gain * global[1] / moments->count - slope * moments->mean;
    const auto factors =
        at::stack({gain, slope, offset}).view({3, -1, 1, 1}).split_with_sizes(moments->channels, 1);
    Tensors gradients;
    for (size_t i = 0; i < upstream.size(); ++i) {
      const auto gradient =
          at::addcmul(factors[i][2], saved[i], factors[i][1]).addcmul_(upstream[i], factors[i][0]);
      gradients.push_back(gradient.to(saved[i].scalar_type()));
    }
    gradients.insert(gradients.end(), {local[0], local[1], Tensor()});
    return gradients;
  }
};

}  // namespace

Tensors sync_batch_norm(const Tensors& maps, const std::vector<BatchNorm>& norms, Communicator* ranks) {
  if (ranks == nullptr || ranks->size() == 1) {
    Tensors outputs;
    for (size_t i = 0; i < maps.size(); ++i) {
      outputs.push_back(at::batch_norm(maps[i], norms[i].weight, norms[i].bias, norms[i].running_mean,
                                       norms[i].running_var, true, kBatchNormMomentum, kBatchNormEpsilon,
                                       true));
    }
    return outputs;
  }
  const auto moments = measure(maps, *ranks);
  update_running_statistics(*moments, norms);
  Tensors weights;
  Tensors biases;
  for (const auto& norm : norms) {
    weights.push_back(norm.weight);
    biases.push_back(norm.bias);
  }
  return Normalize::apply(at::TensorList(maps), at::cat(weights), at::cat(biases), moments);
}

}  // namespace moveseg
