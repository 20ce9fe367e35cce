// Runs the frozen networks on all ranks, and writes their outputs to shards.
#pragma once

#include <vector>

#include "sources/training_set.h"
#include "training/cache_plan.h"

namespace moveseg {

// Collective. Computes the `missing` ones of the images, and returns the shards that this rank wrote.
// A stopped build keeps every shard that it finished.
std::vector<Shard> build_shards(const CachePlan& plan, const TrainingSet& images,
                                const std::vector<int64_t>& missing, const FrozenNetworks& frozen,
                                World& world, const StopCheck& check_stop);

// For --check: takes views from the device as build_shards does, but writes no file.
void rehearse_storing(const CachePlan& plan, const TrainingSet& images, const Views& views);

}  // namespace moveseg
