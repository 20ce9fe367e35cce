// A recipe's paper.figures hold for that recipe, and not for a run that changes its experiment.
#pragma once

#include "training/config.h"

namespace moveseg {

// Whether flags, or recipes that extend the one that lists the figures, changed its method, photos or length.
// Seeds, the cache, the hardware's settings and the places of files do not count.
bool departs_from_published(const Config& config);

}  // namespace moveseg
