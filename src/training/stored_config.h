// Lets the command that began a run resume it under a later release, whose recipes and defaults may have
// changed.
#pragma once

#include "config/schema.h"
#include "distributed/world.h"
#include "io/files.h"

namespace moveseg {

// Collective. Takes from the run's config.yaml the versions of its decoder and labels. If the run began with
// another `edition` of the recipe, also takes all that today's edition would change. What the user has set
// stays.
void keep_stored_config(Schema& schema, const fs::path& run, World& world);

}  // namespace moveseg
