// The work on a benchmark's images: from their files to what scoring needs.
#pragma once

#include <vector>

#include "evaluation/clips.h"
#include "evaluation/sweep.h"
#include "inference/predictor.h"

namespace moveseg {

// For each job, one outcome for each refinement. The masks are the jobs' predictions if they have any, else
// the predictor's.
std::vector<std::vector<Outcome>> score_images(const std::vector<EvalJob>& jobs, const Predictor& predictor,
                                               const std::vector<Refinement>& refinements,
                                               FrameReader& frames);

// Collective. The same for this rank's part of one clip's frames, which are tracked.
SomeOutcomes score_tracked(std::span<const EvalJob> jobs, const Predictor& predictor,
                           const std::vector<Refinement>& refinements, World& world);

// The mask that score_images() scores, at the truth's size.
cv::Mat scored_mask(const EvalJob& job, const Predictor& predictor, Refinement refinement);

}  // namespace moveseg
