// What a run must do, given what the output folder already holds.
#pragma once

#include <string>
#include <vector>

#include "labelling/inputs.h"
#include "labelling/job.h"
#include "labelling/out_folder.h"

namespace moveseg {

struct Plan {
  std::vector<std::string> names;     // Of every item, done or not, in the inputs' order.
  std::string jobs;                   // One LabelJob on each line.
  std::vector<std::string> failures;  // Of videos that cannot be read to their end.
};

// `method` stands for the model and the refinement. Invalidates the records whose files the jobs will
// replace, so that a killed run leaves no stale record.
Plan make_plan(const std::vector<Input>& inputs, const LabelOptions& options, const std::string& method,
               const Background& background, OutFolder& folder, int ranks);

}  // namespace moveseg
