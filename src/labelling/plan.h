// What a run must do, given what the output folder already holds.
#pragma once

#include <string>
#include <vector>

#include "inference/predictor.h"
#include "labelling/job.h"
#include "labelling/out_folder.h"

namespace moveseg {

struct Plan {
  struct Image {
    std::string name;
    bool has_job = false;
  };

  std::vector<Image> images;          // All that the inputs hold, in order.
  std::string jobs;                   // One LabelJob on each line.
  std::string tracked_jobs;           // The same for tracking, with a line for each corrected frame too.
  std::vector<std::string> failures;  // Of videos that cannot be read to their end.
};

// What decides an image's labels, besides the image.
struct Method {
  std::string identity;    // Of the model and the refinement.
  bool detects = false;    // Then the objects cannot be found again in a stored mask.
  std::string background;  // With the canvas.
};

std::string method_identity(const Predictor& predictor, Refinement asked);

// Record::mask_key of a mask that no person has corrected.
std::string mask_key_of(const Item& item, const std::string& method_identity);

// The jobs also bring the files of earlier inputs up to date with masks that a person has corrected since.
// Invalidates the records whose files the jobs will replace, so that a killed run leaves no stale record.
// Throws UsageError if a job would replace an input.
Plan make_plan(const std::vector<Input>& inputs, const LabelOptions& options, const Method& method,
               OutFolder& folder, int ranks);

}  // namespace moveseg
