// A model with its encoder as one ONNX file. docs/export.md says what the graph does and leaves out.
#pragma once

#include <functional>

#include "inference/model.h"

namespace moveseg {

// The file's bytes. `head` gives the mask of the normalised image, at its size.
std::string export_onnx(
    const Model& model, const Encoder& encoder,
    const std::function<onnx::Value(const onnx::Tokens&, const onnx::Value& image)>& head);

}  // namespace moveseg
