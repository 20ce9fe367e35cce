#include "tasks/move/collapse.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

#include "postprocess/certainty.h"

namespace moveseg {
namespace {

// Early in a run the masks pass through such states on their own.
constexpr int64_t kPatienceSteps = 50;

std::string diagnose(int64_t step, const Metrics& metrics, const MoveOptions& options) {
  const double area = metrics.at("mask/area");
  const double grey = metrics.at("mask/grey");
  const auto& additions = options.additions;
  const bool has_teacher = additions.teacher.weight > 0;
  // Grey masks and a halo are normal until the loss that makes masks firm has ramped up.
  const auto firm_from =
      has_teacher ? additions.teacher.start + additions.teacher.ramp_steps : options.loss.binarity_ramp_steps;
  if (area < 0.02) {
    return std::string("collapsed to empty. Raise loss.min_area or loss.min_area_weight") +
           (additions.area_weight > 0 ? ", or lower loss.area_weight" : "");
  }
  if (area > 0.9)
    return "collapsed to full. Raise loss.area_weight or method.max_shift, or lower segmenter.learning_rate";
  if (grey > 0.3 && step >= firm_from)
    return std::string("collapsed to grey. Raise ") +
           (has_teacher ? "target.weight" : "loss.binarity_weight");
  if (grey > 0.75 * area && area < 0.15) {
    const bool lacks_prior = additions.initial_area == 0 && options.head_kind == HeadKind::kPaper;
    return std::string("collapsed to a faint haze. ") +
           (lacks_prior ? "Set segmenter.initial_area to 0.4" : "Raise loss.min_area_weight");
  }
  if (grey >= 0.1) return "";
  if (looks_like_background(area, metrics.at("mask/border")))
    return "turned to the background: they hug the images' borders. Use --config adapt.yaml";
  if (area > 0.35 && metrics.at("mask/edge_contrast") < 1.25 && step >= firm_from) {
    return std::string("had a halo: their outlines miss the images' edges. ") +
           (has_teacher ? "Raise target.level or loss.area_weight"
                        : "Add the mean teacher with target.weight, as quick.yaml does");
  }
  return "";
}

}  // namespace

Tensor edge_contrast(const Tensor& masks, const Tensor& images) {
  const auto gradients = [](const Tensor& maps) {
    const auto small = at::adaptive_avg_pool2d(maps, {32, 32});
    return at::cat({small.diff(1, 2).flatten(2), small.diff(1, 3).flatten(2)}, 2).abs().mean(1);
  };
  const auto outlines = gradients(masks.detach());
  const auto edges = gradients(images);
  return ((outlines * edges).mean(1) / (outlines.mean(1) * edges.mean(1) + 1e-9)).mean();
}

std::string CollapseWatch::observe(int64_t step, const Metrics& metrics) {
  const auto state = diagnose(step, metrics, options_);
  if (state != state_) {
    state_ = state;
    since_step_ = step;
    warned_ = false;
  }
  if (state.empty() || warned_ || step - since_step_ < kPatienceSteps) return "";
  warned_ = true;
  return fmt::format("since step {} the masks have {}, or try another train.seed, in a new run.dir.",
                     since_step_, state);
}

}  // namespace moveseg
