// Notices when the masks have gone empty, full or grey, while there is still time to act.
#pragma once

#include <cstdint>
#include <string>
#include <utility>

namespace moveseg {

class CollapseWatch {
 public:
  // Grey masks are normal until the term that makes them firm has its full weight, the option `firming_key`.
  explicit CollapseWatch(int64_t firm_from_step, std::string firming_key = "loss.binarity_weight")
      : firm_from_step_(firm_from_step), firming_key_(std::move(firming_key)) {}

  // Takes means over the steps up to `step`. Returns a warning with the cure, once for each collapse that
  // lasts.
  std::string observe(int64_t step, double area, double grey);

 private:
  int64_t firm_from_step_;
  std::string firming_key_;
  std::string state_;
  int64_t since_step_ = 0;
  bool warned_ = false;
};

}  // namespace moveseg
