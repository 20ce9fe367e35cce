#include "tasks/move/additions.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "method/losses.h"
#include "postprocess/pamr.h"

namespace moveseg {
namespace {

constexpr double kThresholdSlope = 8;
constexpr double kTiny = 1e-6;

}  // namespace

void Additions::declare(Schema& schema) {
  schema.add("train.shared_batch", shared_batch,
             "Both networks learn from one batch and one forward pass. In the paper they alternate, each on "
             "its own");
  schema
      .add("segmenter.average", ema_rate,
           "The model is an EMA of the segmenter, with this weight on the newest step; 1 for no EMA")
      .between(1e-6, 1);
  schema
      .add("segmenter.initial_area", initial_area,
           "Initialise the head's output bias so that masks start at this mean; 0 for PyTorch's random "
           "default")
      .between(0, 0.9);
  schema.add("segmenter.dropout", dropout, "Channel dropout on the encoder's tokens").between(0, 0.9);
  schema
      .add("loss.area_weight", area_weight,
           "The weight of a penalty on the mask's area, which the paper does not have")
      .at_least(0);
  schema
      .add("target.weight", teacher.weight,
           "The weight of the mean-teacher loss (not in the paper), towards the EMA's masks after PAMR")
      .at_least(0);
  schema.add("target.start", teacher.start, "The step at which the mean-teacher loss starts").at_least(0);
  schema
      .add("target.ramp_steps", teacher.ramp_steps,
           "The steps over which the mean teacher's weight rises from 0")
      .at_least(0);
  schema
      .add("target.level", teacher.level,
           "The threshold of the mean teacher's mask, as a fraction of its range; higher gives smaller masks")
      .between(0.1, 0.9);
  schema.add("adversary.first", adversary.first, "The number of initial steps that all use the discriminator")
      .at_least(0);
  schema
      .add("adversary.every", adversary.every,
           "After adversary.first, the discriminator takes part in one step of this many")
      .between(1, 1e9);
}

double MeanTeacherOptions::weight_at(int64_t step) const {
  return weight * linear_ramp(step - start, ramp_steps);
}

int64_t AdversarySchedule::count_in(int64_t steps) const {
  return std::min(steps, first) + (std::max<int64_t>(0, steps - first) + every - 1) / every;
}

at::Tensor teacher_targets(const at::Tensor& masks, const at::Tensor& images, double level) {
  const auto refined = pamr(images, masks);
  const auto lowest = refined.amin({2, 3}, true);
  const auto scaled = (refined - lowest) / (refined.amax({2, 3}, true) - lowest + kTiny);
  return (0.5 + kThresholdSlope * (scaled - level)).clamp(0, 1);
}

at::Tensor teacher_loss(const at::Tensor& masks, const at::Tensor& targets) {
  // at::binary_cross_entropy would abort on a NaN mask, before the optimizer can report it.
  return -at::lerp(at::log(1 - masks + kTiny), at::log(masks + kTiny), targets).mean();
}

}  // namespace moveseg
