// A model and its encoder, joined into a Predictor.
#pragma once

#include <memory>

#include "inference/model.h"
#include "inference/predictor.h"
#include "models/encoder.h"

namespace moveseg {

// Throws, naming `origin`, if the model was trained on another frozen encoder.
void require_its_encoder(const Model& model, const std::string& origin, const Encoder& encoder);

// MOVE's head, with the model's numbers.
Head load_head(const Model& model, const std::string& origin, const Encoder& encoder, Placement placement);

std::vector<Detection> to_detections(const ScoredBoxes& found);

// `encoder` is null for a network that has no frozen one.
Predictor make_predictor(const Model& model, const std::string& origin,
                         const std::shared_ptr<const Encoder>& encoder, Placement placement);

}  // namespace moveseg
