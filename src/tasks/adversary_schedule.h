// The steps in which the discriminator takes part. The others need no composite, and cost far less.
#pragma once

#include <algorithm>
#include <cstdint>

#include "config/schema.h"

namespace moveseg {

struct AdversarySchedule {
  int64_t first = 0;
  int64_t every = 1;

  void declare(Schema& schema) {
    schema.add("adversary.first", first, "The discriminator takes part in this many steps at the start")
        .at_least(0);
    schema.add("adversary.every", every, "And then in one step of this many").between(1, 1e9);
  }

  // How many of the first `steps` it takes part in.
  int64_t turns_in(int64_t steps) const {
    return std::min(steps, first) + (std::max<int64_t>(0, steps - first) + every - 1) / every;
  }
  // Steps and turns count from 0.
  int64_t step_of(int64_t turn) const { return turn < first ? turn : first + ((turn - first) * every); }
  bool plays(int64_t step) const { return turns_in(step + 1) > turns_in(step); }
};

}  // namespace moveseg
