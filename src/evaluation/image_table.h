// Each image's scores, for a spreadsheet.
#pragma once

#include <string>
#include <vector>

#include "evaluation/tally.h"

namespace moveseg {

inline constexpr std::string_view kCsvHeading = "benchmark,image,";  // The metrics' names follow.

// CSV with the columns benchmark, image and one for each metric, empty where it does not apply.
std::string images_csv(const std::vector<Evaluation>& evaluations);

// Quoted. A leading apostrophe keeps a spreadsheet from running a name as a formula.
std::string csv_text(const std::string& text);

}  // namespace moveseg
