// What can be known of a training job before it is queued.
#pragma once

#include "training/config.h"

namespace moveseg {

// Throws UsageError for options that cannot work on that many ranks, or that the run folder would refuse.
// Only warns of missing photos, since the job's hosts may see other disks.
void dry_run(Config& config, World& world, int ranks);

}  // namespace moveseg
