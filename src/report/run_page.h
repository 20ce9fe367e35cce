// One self-contained page about a training run.
#pragma once

#include <string>
#include <vector>

#include "io/files.h"

namespace moveseg {

// HTML, from whichever of these the folder holds:
//   metrics.jsonl               one flat object a line, with "step"; each other number becomes a curve
//   scores.json                 {"benchmark": {"score": number}}
//   config.yaml
//   samples/step-00000100.jpg   a column per image; its rows are named `sample_rows`
// The page's size is bounded, however long the run.
std::string run_page(const fs::path& run_folder, const std::vector<std::string>& sample_rows);

}  // namespace moveseg
