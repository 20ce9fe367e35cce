// The networks of models/ as ONNX graphs, for one image. tests/export holds each to its original.
#pragma once

#include "export/graph.h"
#include "inference/model.h"

namespace moveseg::onnx {

struct Tokens {
  Value values;  // [1, rows x columns, C]
  Value grid;    // [rows, columns]
};

// Encoder::tokens of an image [1, 3, H, W].
Tokens encode(const Value& image, const FrozenVit& vit, const std::vector<int>& blocks);

// Masks [1, 1, H, W] for an image with those sides: Head::predict and DistilledHead::predict.
Value move_head(const Tokens& tokens, const Model& model, const Value& sides);
Value distilled_head(const Tokens& tokens, const Model& model, const Value& sides);

// propagate_masks
Value propagate_mask(const Value& mask, const Tokens& tokens, int64_t patch, int rounds);

}  // namespace moveseg::onnx
