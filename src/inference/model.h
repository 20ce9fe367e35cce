// A trained model, and its file. With the encoder's weights, it alone is enough to predict.
#pragma once

#include <map>
#include <string>

#include "config/schema.h"
#include "io/tensor_file.h"
#include "models/detection/detector.h"
#include "models/encoder.h"
#include "models/head.h"
#include "models/selfmask.h"

namespace moveseg {

// How a photo of any size goes through the network.
struct Protocol {
  int size = 448;
  int max_side = 2048;
  std::string fit = "pad";
  int spread = 0;
  double zoom = 0;
  std::string refine = "none";

  void declare(Schema& schema);
};

// Which network a model is. Only the shape that belongs to `task` counts.
struct Architecture {
  std::string task = "move";
  HeadOptions head;
  SelfMaskShape selfmask;
  DetectorShape detector;

  // Otherwise the network starts from pixels, and needs no other weights to predict.
  bool has_frozen_encoder() const;
};

struct Model {
  std::string encoder = "dino";
  std::string encoder_weights = kDinoSmall8;
  std::string encoder_identity;  // Empty where the file does not say.
  Architecture network;
  Protocol protocol;
  NamedTensors tensors;  // All but a frozen encoder's.

  // For the record.
  int64_t step = 0;
  std::map<std::string, std::string> recipe;
};

inline constexpr const char* kModelFile = "model.safetensors";
inline constexpr const char* kShippedModel = "move-small";

// Where that model is installed.
fs::path shipped_model_file();

void write_model(const fs::path& file, Model model);

// `source` is a run folder, a model file, a checkpoint of the authors' program, or else kShippedModel.
Model read_model(const fs::path& source);

}  // namespace moveseg
