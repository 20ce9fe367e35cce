// The work on one image: from its files to what scoring needs.
#pragma once

#include <vector>

#include "evaluation/sweep.h"
#include "inference/predictor.h"

namespace moveseg {

// One outcome for each refinement. The mask is the job's prediction if it has one, else the predictor's.
std::vector<Outcome> score_image(const EvalJob& job, const Predictor& predictor,
                                 const std::vector<Refinement>& refinements);

// The mask that score_image() scores, at the truth's size.
cv::Mat scored_mask(const EvalJob& job, const Predictor& predictor, Refinement refinement);

}  // namespace moveseg
