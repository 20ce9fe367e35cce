// Videos as training data: those of their frames that differ, kept as JPEG files.
#pragma once

#include <functional>
#include <vector>

#include "distributed/world.h"
#include "io/files.h"

namespace moveseg {

// Collective; only rank 0's `files` and result matter. Replaces each video by frames under `store`, whose
// paths end as move_predict names them: VIDEO'S PATH/000012.jpg. A frame whose path passes `is_needed` is
// always among them. A damaged video also stays, so that reading it reports it.
std::vector<fs::path> with_frames_for_videos(const std::vector<fs::path>& files, const fs::path& store,
                                             const std::function<bool(const fs::path&)>& is_needed,
                                             World& world);

}  // namespace moveseg
