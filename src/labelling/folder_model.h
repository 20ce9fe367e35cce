// An output folder keeps its model: a command without --model goes on with the one that labelled it last.
#pragma once

#include <string>

#include "inference/predictor.h"
#include "labelling/inputs.h"
#include "labelling/options.h"

namespace moveseg {

// The value for --model, or "" for the default. Throws UsageError if that model is gone.
std::string model_of_folder(const LabelOptions& options, const std::vector<Input>& inputs,
                            PredictorOptions predictor);

// `model` is the value of --model, or "" for the default.
void note_model(const fs::path& out, const std::string& model);

}  // namespace moveseg
