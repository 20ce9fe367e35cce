#include "inference/model.h"

#include <ATen/ATen.h>

#include <nlohmann/json.hpp>

#include "config/recipe.h"
#include "inference/authors_checkpoint.h"
#include "io/places.h"
#include "io/sealed_file.h"

namespace moveseg {
namespace {

constexpr Format kFormat{.name = "move-model", .version = 1};

// The metadata, each value in YAML. A key that an older file lacks keeps its default.
Schema metadata_of(Model& model) {
  Schema schema;
  schema.add("encoder.kind", model.encoder, "");
  schema.add("encoder.weights", model.encoder_weights, "");
  schema.add("encoder.identity", model.encoder_identity, "");
  schema.add("step", model.step, "");
  schema.add("task", model.network.task, "").one_of({"move", "selfmask", "detector"});
  model.network.head.declare(schema);
  model.network.selfmask.declare(schema);
  model.network.detector.declare(schema);
  model.protocol.declare(schema);
  return schema;
}

fs::path model_file(const fs::path& source) {
  if (source == kShippedModel && !fs::exists(source)) return shipped_model_file();
  if (!fs::exists(source))
    throw Error("there is no model at {}. Give a run folder or a model file.", source.string());
  if (!fs::is_directory(source)) return source;
  if (fs::exists(source / kModelFile)) return source / kModelFile;
  throw Error("{} holds no {}. Give the folder of a run that has reached its first checkpoint.",
              source.string(), kModelFile);
}

}  // namespace

void Protocol::declare(Schema& schema) {
  schema.add("predict.size", size, "The short side at which the model predicts; 0 for the photo's own")
      .between(0, 4096)
      .operational();
  schema.add("predict.max_side", max_side, "The cap on the long side, which bounds memory")
      .between(16, 16384)
      .operational();
  schema
      .add("predict.fit", fit,
           "How the sides become multiples of the patch: mirrored padding, resizing, or padding with the "
           "mean colour")
      .one_of({"pad", "stretch", "blank"})
      .operational();
  schema.add("predict.spread", spread, "How many times the network's mask is averaged among like patches")
      .between(0, 32)
      .operational();
  schema
      .add("predict.zoom", zoom,
           "Look again at small objects, cut out, at this fraction of the size; 0 for never")
      .between(0, 1)
      .operational();
  schema.add("predict.refine", refine, "What the model asks to have done to its masks")
      .one_of({"none", "bilateral", "smooth", "edges"})
      .operational();
}

bool Architecture::has_frozen_encoder() const {
  if (task == "selfmask") return !selfmask.tune_encoder;
  return task == "move" || detector.on_tokens();
}

fs::path shipped_model_file() {
  auto file = installed_folder() / "models" / fmt::format("{}.safetensors", kShippedModel);
  if (fs::exists(file)) return file;
  throw Error(
      "this installation lacks its model, {}. Install it again, or give a run folder or a model file.",
      file.string());
}

void write_model(const fs::path& file, Model model) {
  TensorFile contents{.tensors = model.tensors,
                      .metadata = {{"recipe", nlohmann::json(model.recipe).dump()}}};
  const auto schema = metadata_of(model);
  for (const auto& option : schema.options()) contents.metadata[option.key()] = option.value();
  write_sealed(file, kFormat, std::move(contents));
}

Model read_model(const fs::path& source) {
  const auto file = model_file(source);
  auto contents = read_tensor_file(file);
  if (!has_format(contents, kFormat)) {
    if (auto model = from_authors_checkpoint(contents.tensors)) return *std::move(model);
    throw Error(
        "{} is not a trained segmenter. Give a run folder, its {}, or a checkpoint of the authors' program.",
        file.string(), kModelFile);
  }
  check_seal(contents, file, kFormat);
  Model model{.tensors = std::move(contents.tensors),
              .recipe = nlohmann::json::parse(contents.metadata.at("recipe"))};
  auto schema = metadata_of(model);
  for (const auto& option : schema.options()) {
    const auto stored = contents.metadata.find(option.key());
    if (stored != contents.metadata.end()) apply_value(schema.at(option.key()), stored->second);
  }
  return model;
}

}  // namespace moveseg
