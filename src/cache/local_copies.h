// Staging: copies of a shared cache's shards on each host's own disk.
#pragma once

#include <vector>

#include "distributed/stop.h"
#include "io/files.h"

namespace moveseg {

// Collective; each host has its own `folder`. Its ranks share the copying of those `shards` that it does not
// hold yet, for as long as its disk has room. Returns for each shard whether it is there.
std::vector<bool> copy_to_host(const std::vector<fs::path>& shards, const fs::path& folder, World& world,
                               const StopCheck& check_stop);

}  // namespace moveseg
