// A model with its encoder as one ONNX file. docs/export.md says what the graph does and leaves out.
#pragma once

#include <string>

#include "inference/predictor.h"

namespace moveseg {

// The file's bytes. Throws UsageError for a task that has no graph.
std::string export_onnx(const PredictorOptions& options, World& world);

// Whether a file that starts so names this program as its producer.
bool is_our_onnx(std::string_view start);

}  // namespace moveseg
