#include "distributed/batch_norm.h"

#include <ATen/ATen.h>
#include <torch/csrc/autograd/custom_function.h>

namespace moveseg {
namespace {

using at::Tensor;
using Tensors = std::vector<Tensor>;
using torch::autograd::AutogradContext;

// Over all ranks.
struct Moments : torch::CustomClassHolder {
  Tensor count;  // Of the values in a channel.
  Tensor mean;
  Tensor variance;
  Communicator* ranks = nullptr;  // Null for this rank alone.
};

c10::intrusive_ptr<Moments> measure(const Tensor& maps, Communicator* ranks) {
  const at::NoGradGuard no_grad;
  const auto [mean, variance] = at::batch_norm_update_stats(maps.to(at::kFloat), {}, {}, 0);
  // Ranks sum x, x^2 and 1. In float64, the cancellation in E[x^2] - E[x]^2 is harmless.
  const auto sums = at::stack({mean, variance, at::ones_like(mean)}).to(at::kDouble);
  sums[1].addcmul_(sums[0], sums[0]);
  sums.mul_(maps.numel() / maps.size(1));
  if (ranks != nullptr) ranks->all_sum(sums);
  sums.slice(0, 0, 2).div_(sums[2]);
  sums[1].addcmul_(sums[0], sums[0], -1).clamp_min_(0);
  const auto rows = sums.to(at::kFloat).unbind();
  auto moments = c10::make_intrusive<Moments>();
  moments->mean = rows[0];
  moments->variance = rows[1];
  moments->count = rows[2];
  moments->ranks = ranks;
  return moments;
}

void update_running_statistics(const Moments& moments, const BatchNorm& norm) {
  if (!norm.running_mean.defined()) return;
  const auto unbiased = at::addcdiv(moments.variance, moments.variance, moments.count - 1);
  at::_foreach_lerp_({norm.running_mean, norm.running_var}, {moments.mean, unbiased}, kBatchNormMomentum);
}

// A map as BatchNorm's backward needs it: (values - centre) * factor are the normalised values.
struct Normalized {
  Tensor values;
  Tensor centre;
  Tensor factor;
  bool may_overwrite = false;
};

Tensor per_channel(const Tensor& values) {
  return values.view({-1, 1, 1});
}

// The gradients of BatchNorm's input, weight and bias. `gain` is its weight over the input's deviation.
Tensors batch_norm_backward(const Tensor& upstream, const Normalized& map, const Tensor& gain,
                            const Moments& moments) {
  const bool alone = moments.ranks == nullptr;
  auto [of_map, of_weight, of_bias] =
      at::native_batch_norm_backward(upstream, map.values, alone ? gain / map.factor : gain, {}, {},
                                     map.centre, map.factor, true, kBatchNormEpsilon, {alone, true, true});
  if (alone) return {of_map, of_weight, of_bias};

  // d map = gain * upstream + slope * values + offset, for each channel.
  const auto sums = at::stack({of_weight, of_bias});
  moments.ranks->all_sum(sums);
  sums.mul_(gain.div(moments.count).neg_());
  const auto slope = sums[0].mul_(map.factor);
  const auto offset = sums[1].addcmul_(slope, map.centre, -1);
  of_map = map.may_overwrite && map.values.scalar_type() == at::kFloat
               ? map.values
               : at::empty_like(map.values, at::kFloat);
  at::addcmul_out(of_map, per_channel(offset), map.values, per_channel(slope))
      .addcmul_(upstream, per_channel(gain));
  return {of_map.to(map.values.scalar_type()), of_weight, of_bias};
}

const Moments& saved_moments(AutogradContext* context) {
  return dynamic_cast<const Moments&>(*context->saved_data["moments"].toCapsule());
}

// A custom backward, which saves only the inputs. Plain autograd would save several tensors of their size.
struct Normalize : torch::autograd::Function<Normalize> {
  static Tensor forward(AutogradContext* context, const Tensor& map, const Tensor& weight, const Tensor& bias,
                        const c10::intrusive_ptr<Moments>& moments) {
    context->save_for_backward({map, weight});
    context->saved_data["moments"] = c10::IValue::make_capsule(moments);
    return at::batch_norm(map, weight, bias, moments->mean, moments->variance, false, 0, kBatchNormEpsilon,
                          true);
  }

  static Tensors backward(AutogradContext* context, const Tensors& upstream) {
    const auto saved = context->get_saved_variables();
    const auto& moments = saved_moments(context);
    const auto inverse_std = at::rsqrt(moments.variance + kBatchNormEpsilon);
    auto gradients = batch_norm_backward(upstream[0], {saved[0], moments.mean, inverse_std},
                                         saved[1] * inverse_std, moments);
    gradients.resize(4);
    return gradients;
  }
};

struct NormalizeAndActivate : torch::autograd::Function<NormalizeAndActivate> {
  static Tensor forward(AutogradContext* context, Tensor map, const Tensor& weight, const Tensor& bias,
                        double slope, const c10::intrusive_ptr<Moments>& moments) {
    constexpr double kLeastWeight = 1e-6;  // A weight of zero could not be inverted.
    const auto scale = weight.abs().clamp_min_(kLeastWeight).copysign_(weight);
    const auto gain = scale * at::rsqrt(moments->variance + kBatchNormEpsilon);
    at::addcmul_out(map, per_channel(at::addcmul(bias, moments->mean, gain, -1)), map, per_channel(gain));
    at::leaky_relu_(map, slope);
    context->mark_dirty({map});
    context->save_for_backward({map, scale, bias, gain});
    context->saved_data["slope"] = slope;
    context->saved_data["moments"] = c10::IValue::make_capsule(moments);
    return map;
  }

  static Tensors backward(AutogradContext* context, const Tensors& upstream) {
    const auto saved = context->get_saved_variables();
    const double slope = context->saved_data["slope"].toDouble();
    auto map = saved[0].detach();
    const auto of_activation = at::leaky_relu_backward(upstream[0], map, slope, /*self_is_result=*/true);
    at::leaky_relu_(map, 1 / slope);
    auto gradients = batch_norm_backward(
        of_activation,
        {.values = map, .centre = saved[2], .factor = saved[1].reciprocal(), .may_overwrite = true}, saved[3],
        saved_moments(context));
    gradients.resize(5);
    return gradients;
  }
};

}  // namespace

Tensor sync_batch_norm(const Tensor& maps, const BatchNorm& norm, Communicator* ranks) {
  if (ranks == nullptr || ranks->size() == 1) {
    return at::batch_norm(maps, norm.weight, norm.bias, norm.running_mean, norm.running_var, true,
                          kBatchNormMomentum, kBatchNormEpsilon, true);
  }
  const auto moments = measure(maps, ranks);
  update_running_statistics(*moments, norm);
  return Normalize::apply(maps, norm.weight, norm.bias, moments);
}

Tensor activated_batch_norm(const Tensor& maps, const BatchNorm& norm, double slope, Communicator* ranks) {
  const auto moments = measure(maps, ranks != nullptr && ranks->size() > 1 ? ranks : nullptr);
  update_running_statistics(*moments, norm);
  return NormalizeAndActivate::apply(maps, norm.weight, norm.bias, slope, moments);
}

}  // namespace moveseg
