// Shot boundary detection: a cut is where flow explains a frame much worse than it explains those around it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "distributed/span.h"
#include "distributed/world.h"
#include "sources/footage.h"

namespace moveseg {

struct Shots {
  std::vector<Span> spans;  // Of frames. They end where the video ends, or breaks off.
  std::string failure;      // Why it breaks off; "" if it does not.
};

// Collective. Each rank decodes a part of the video. The result is incomplete once `must_stop` is true.
Shots find_shots(const Footage& footage, const std::function<bool()>& must_stop, World& world);

}  // namespace moveseg
