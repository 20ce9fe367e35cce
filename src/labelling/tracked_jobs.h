// The jobs of --video.track, which all ranks do together, video by video.
#pragma once

#include "labelling/pipeline.h"

namespace moveseg {

// Collective. `jobs` is Plan::tracked_jobs. Returns why videos broke off.
std::vector<std::string> run_tracked_jobs(const std::string& jobs, const LabelOptions& options,
                                          const Predictor& predictor, Pipeline& pipeline,
                                          const std::function<bool()>& must_stop, World& world);

}  // namespace moveseg
