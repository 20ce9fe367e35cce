// From a config to the photos and views that it stands for. Every function is collective.
#pragma once

#include <memory>
#include <vector>

#include "cache/frozen.h"
#include "cache/survey.h"
#include "distributed/stop.h"
#include "training/config.h"

namespace moveseg {

// On rank 0 alone.
std::vector<fs::path> list_photos(const Config& config, World& world);

Photos survey_photos(const Config& config, const std::vector<fs::path>& files, World& world,
                     StopRequests& stop);

// Null if the task needs none. A teacher makes those that the cache lacks.
std::unique_ptr<PseudoLabels> open_labels(const Config& config, const Photos& photos, World& world,
                                          const StopCheck& check_stop);

// Builds what the cache lacks. `photos` and `labels` must outlive the result.
std::unique_ptr<ViewSource> open_views(const Config& config, const Photos& photos, const PseudoLabels* labels,
                                       const FrozenNetworks* frozen, World& world, StopRequests& stop);

// The exit status of a job that has done its work. Says so if photos were skipped.
int closing_status(const Config& config, const Photos& photos, const World& world);

// All that move_cache does. Returns the exit status.
int fill_cache(const Config& config, World& world);

}  // namespace moveseg
