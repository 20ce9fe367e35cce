// move_dist --check: will this job work, and how long will it take?
#pragma once

#include "distributed/world.h"
#include "training/config.h"

namespace moveseg {

// Collective. Tries each thing that training needs on a few images, and prints what it finds. Writes nothing
// but downloaded weights. Throws on the first that fails.
void check_job(const Config& config, World& world);

}  // namespace moveseg
