// Which published figures stand beside a model's scores. A recipe lists its own in paper.figures, each as
// BENCHMARK/METRIC=VALUE, or as BENCHMARK for those in that data set's description.
#pragma once

#include "evaluation/scores.h"

namespace moveseg {

// Throws UsageError for an entry of another form.
void check_paper_figures(const std::vector<std::string>& entries);

// `scores` has the description's figures. If there are entries, they replace those.
void choose_paper_figures(Scores& scores, const std::vector<std::string>& entries);

}  // namespace moveseg
