// A trained model, and its file. With the frozen encoder's weights, it is all that prediction needs.
#pragma once

#include <string>

#include "config/recipe.h"
#include "inference/provenance.h"
#include "models/vit/encoder.h"
#include "postprocess/refine.h"

namespace moveseg {

// How an image's sides become multiples of the patch size.
enum class Fit { kPad, kStretch, kBlank };
constexpr auto names_of(Fit /*choice*/) {
  return std::array{"pad", "stretch", "blank"};
}

// How an image of any size goes through the network.
struct PredictSettings {
  int size = 448;
  int max_side = 2048;
  Fit fit = Fit::kPad;
  double dominance = 0;
  int spread = 0;
  double zoom = 0;
  Refinement refine = Refinement::kNone;
  EdgeRules rules;

  void declare(Schema& schema);
};

struct Model {
  std::string task = "move";
  EncoderOptions encoder;        // Its `weights` are "" if the model has no frozen encoder.
  std::string encoder_identity;  // Empty where the file does not say.
  Settings architecture;
  PredictSettings predict;
  NamedTensors tensors;  // All but a frozen encoder's.

  // How it was made. Prediction needs none of this.
  int64_t step = 0;
  Settings recipe;
  std::string made_by;  // program_version()
  std::vector<std::string> paper_figures;

  Provenance provenance() const;

  // A network's part of `architecture`. Keys that an older file lacks keep their defaults.
  template <typename Shape>
  Shape shape() const {
    Shape parsed;
    Schema schema;
    parsed.declare(schema);
    apply_settings(schema, architecture);
    return parsed;
  }
};

inline constexpr const char* kModelFile = "model.safetensors";

fs::path shipped_model_file(std::string_view name);

// The file gives only the name of local encoder weights. Where they lie is noted beside it and in the user's
// cache, and read_model looks there.
void write_model(const fs::path& file, Model model);

// `source` is a run folder, a model file, a checkpoint of the authors' program, or else a shipped model.
Model read_model(const fs::path& source);

}  // namespace moveseg
