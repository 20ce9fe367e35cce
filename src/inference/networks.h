// From a model to its Predictor, by the table of each task's network.
#pragma once

#include <memory>

#include "inference/model.h"
#include "inference/predictor.h"
#include "models/network.h"

namespace moveseg {

// Throws, naming `origin`, if the model was trained on another frozen encoder.
void require_its_encoder(const Model& model, const std::string& origin, const Encoder& encoder);

// The model's network, with its weights.
template <typename Network>
std::shared_ptr<const Network> load_network(const Model& model, const std::string& origin,
                                            const Encoder* encoder, Placement placement) {
  auto network = std::make_shared<const Network>(model.shape<typename Network::Shape>(),
                                                 NetworkSetup{encoder, model.tensors, placement});
  load_tensors(network->parameters().all(), model.tensors, origin);
  return network;
}

// Predictor::identity, given that of the model's frozen encoder, or "" if it has none.
std::string predictor_identity(const Model& model, const std::string& origin, const std::string& encoder,
                               c10::ScalarType dtype);

// `encoder` is null for a network that has no frozen one.
Predictor make_predictor(const Model& model, const std::string& origin,
                         const std::shared_ptr<const Encoder>& encoder, Placement placement);

}  // namespace moveseg
