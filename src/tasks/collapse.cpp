#include "tasks/collapse.h"

#include <fmt/format.h>

namespace moveseg {
namespace {

// Early in a run the masks pass through such states on their own.
constexpr int64_t kPatienceSteps = 50;

std::string diagnose(double area, double grey, bool should_be_firm, const std::string& firming_key) {
  if (area < 0.02) return "empty. Raise loss.min_area or loss.min_area_weight, or lower loss.area_weight";
  if (area > 0.9) return "full. Raise loss.area_weight or method.max_shift, or lower segmenter.learning_rate";
  if (grey > 0.3 && should_be_firm) return "grey. Raise " + firming_key;
  return "";
}

}  // namespace

std::string CollapseWatch::observe(int64_t step, double area, double grey) {
  const auto state = diagnose(area, grey, step >= firm_from_step_, firming_key_);
  if (state != state_) {
    state_ = state;
    since_step_ = step;
    warned_ = false;
  }
  if (state.empty() || warned_ || step - since_step_ < kPatienceSteps) return "";
  warned_ = true;
  return fmt::format(
      "since step {} the masks have collapsed to {}, or try another train.seed, in a new run.dir.",
      since_step_, state);
}

}  // namespace moveseg
