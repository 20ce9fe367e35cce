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
  Communicator* ranks = nullptr;
};

c10::intrusive_ptr<Moments> measure(const Tensor& maps, Communicator& ranks) {
  const at::NoGradGuard no_grad;
  const auto [mean, variance] = at::batch_norm_update_stats(maps.to(at::kFloat), {}, {}, 0);
  // Ranks sum x, x^2 and 1. In float64, the cancellation in E[x^2] - E[x]^2 is harmless.
  const auto sums = at::stack({mean, variance, at::ones_like(mean)}).to(at::kDouble);
  sums[1].addcmul_(sums[0], sums[0]);
  ranks.all_sum(sums.mul_(maps.numel() / maps.size(1)));
  sums.slice(0, 0, 2).div_(sums[2]);
  sums[1].addcmul_(sums[0], sums[0], -1).clamp_min_(0);
  const auto rows = sums.to(at::kFloat).unbind();
  auto moments = c10::make_intrusive<Moments>();
  moments->mean = rows[0];
  moments->variance = rows[1];
  moments->count = rows[2];
  moments->ranks = &ranks;
  return moments;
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

Tensor sync_batch_norm(const Tensor& maps, const BatchNorm& norm, Communicator* ranks) {
  if (ranks == nullptr || ranks->size() == 1) {
    return at::batch_norm(maps, norm.weight, norm.bias, norm.running_mean, norm.running_var, true,
                          kBatchNormMomentum, kBatchNormEpsilon, true);
  }
  const auto moments = measure(maps, *ranks);
  update_running_statistics(*moments, norm);
  return Normalize::apply(maps, norm.weight, norm.bias, moments);
}

}  // namespace moveseg
