#include "distributed/batch_norm.h"

#include <ATen/ATen.h>
#include <torch/csrc/autograd/custom_function.h>

namespace moveseg {
namespace {

using at::Tensor;
using Tensors = std::vector<Tensor>;
using torch::autograd::AutogradContext;

// Of one map, over all ranks.
struct Moments : torch::CustomClassHolder {
  Tensor count;  // Of the values in a channel.
  Tensor mean;
  Tensor variance;
  Communicator* ranks = nullptr;
};

std::vector<c10::intrusive_ptr<Moments>> measure(const Tensors& maps, Communicator& ranks) {
  const at::NoGradGuard no_grad;
  Tensors rows;
  for (const auto& map : maps) {
    const auto [mean, variance] = at::batch_norm_update_stats(map.to(at::kFloat), {}, {}, 0);
    rows.insert(rows.end(), {mean, variance, at::full_like(mean, map.numel() / map.size(1))});
  }
  // Ranks sum x, x^2 and 1. In float64, the cancellation in E[x^2] - E[x]^2 is harmless.
  const auto sums = at::stack(rows).to(at::kDouble).unflatten(0, {-1, 3});
  const auto means = sums.select(1, 0);
  const auto squares = sums.select(1, 1);
  squares.addcmul_(means, means);
  sums.slice(1, 0, 2).mul_(sums.slice(1, 2));
  ranks.all_sum(sums);
  sums.slice(1, 0, 2).div_(sums.slice(1, 2));
  squares.addcmul_(means, means, -1).clamp_min_(0);

  std::vector<c10::intrusive_ptr<Moments>> all;
  for (const auto& of_map : sums.to(at::kFloat).unbind()) {
    auto& moments = *all.emplace_back(c10::make_intrusive<Moments>());
    moments.mean = of_map[0];
    moments.variance = of_map[1];
    moments.count = of_map[2];
    moments.ranks = &ranks;
  }
  return all;
}

void update_running_statistics(const Moments& moments, const BatchNorm& norm) {
  if (!norm.running_mean.defined()) return;
  const auto unbiased = at::addcdiv(moments.variance, moments.variance, moments.count - 1);
  at::_foreach_lerp_({norm.running_mean, norm.running_var}, {moments.mean, unbiased}, kBatchNormMomentum);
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
    const auto& map = saved[0];
    const auto& weight = saved[1];
    const auto moments =
        c10::static_intrusive_pointer_cast<Moments>(context->saved_data["moments"].toCapsule());
    const auto inverse_std = at::rsqrt(moments->variance + kBatchNormEpsilon);
    const auto [unused, of_weight, of_bias] =
        at::native_batch_norm_backward(upstream[0], map, weight, {}, {}, moments->mean, inverse_std, true,
                                       kBatchNormEpsilon, {false, true, true});
    const auto sums = at::stack({of_weight, of_bias});
    moments->ranks->all_sum(sums);

    // d map = gain * upstream + slope * map + offset, for each channel.
    const auto gain = weight * inverse_std;
    sums.mul_(gain.div(moments->count).neg_());
    const auto slope = sums[0].mul_(inverse_std);
    const auto offset = sums[1].addcmul_(slope, moments->mean, -1);
    const auto by_channel = [](const Tensor& values) { return values.view({-1, 1, 1}); };
    const auto of_map =
        at::addcmul(by_channel(offset), map, by_channel(slope)).addcmul_(upstream[0], by_channel(gain));
    return {of_map.to(map.scalar_type()), of_weight, of_bias, Tensor()};
  }
};

}  // namespace

Tensors sync_batch_norm(const Tensors& maps, const BatchNorm& norm, Communicator* ranks) {
  std::vector<c10::intrusive_ptr<Moments>> moments;
  if (ranks != nullptr && ranks->size() > 1) moments = measure(maps, *ranks);
  Tensors outputs;
  for (size_t i = 0; i < maps.size(); ++i) {
    const at::AutoGradMode graph(at::GradMode::is_enabled() && maps[i].requires_grad());
    if (moments.empty()) {
      outputs.push_back(at::batch_norm(maps[i], norm.weight, norm.bias, norm.running_mean, norm.running_var,
                                       true, kBatchNormMomentum, kBatchNormEpsilon, true));
    } else {
      update_running_statistics(*moments[i], norm);
      outputs.push_back(Normalize::apply(maps[i], norm.weight, norm.bias, moments[i]));
    }
  }
  return outputs;
}

}  // namespace moveseg
