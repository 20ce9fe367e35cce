// Requests to stop: SIGTERM, SIGUSR1, Ctrl-C, or a file that a batch script leaves.
#pragma once

#include "distributed/world.h"
#include "io/files.h"
#include "io/progress.h"

namespace moveseg {

// Installs handlers that only set a flag. Call it first in main.
void catch_stop_signals();

// Collective. Throws Stopped on every rank when any has been asked to stop.
using StopCheck = std::function<void()>;

class StopRequests {
 public:
  // Rank 0 also polls for `file`, and deletes it when seen. One that an earlier job left is ignored.
  explicit StopRequests(World& world, const fs::path& file = {});

  // Collective. Whether any rank has been asked.
  bool pending();
  // Collective. Throws Stopped if so.
  void check();

 private:
  World& world_;
  fs::path file_;
  Stopwatch since_look_;
  bool pending_ = false;
};

}  // namespace moveseg
