// The training loop: steps, logs, samples, checkpoints and evaluations.
#pragma once

#include "distributed/world.h"
#include "training/config.h"

namespace moveseg {

// Collective. Caches, trains or resumes, and evaluates. Returns the exit status; throws Stopped on request.
int train(const Config& config, World& world);

}  // namespace moveseg
