#include "tasks/move/collapse.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

namespace moveseg {
namespace {

// Early in a run the masks pass through such states on their own.
constexpr int64_t kPatienceSteps = 50;

std::string diagnose(const Metrics& metrics, bool should_be_binary, const std::string& weight_key) {
  const double area = metrics.at("mask/area");
  const double grey = metrics.at("mask/grey");
  if (area < 0.02)
    return "collapsed to empty. Raise loss.min_area or loss.min_area_weight, or lower loss.area_weight";
  if (area > 0.9)
    return "collapsed to full. Raise loss.area_weight or method.max_shift, or lower segmenter.learning_rate";
  if (grey > 0.3 && should_be_binary) return "collapsed to grey. Raise " + weight_key;
  if (grey > 0.75 * area && area < 0.15)
    return "collapsed to a faint haze. Set segmenter.initial_area to 0.4";
  if (grey < 0.1 && area > 0.35 && metrics.at("mask/edge_contrast") < 1.25)
    return "had a halo: their outlines miss the images' edges. Add the mean teacher with target.weight, as "
           "quick.yaml does";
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
  const auto state = diagnose(metrics, step >= binary_from_step_, weight_key_);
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
