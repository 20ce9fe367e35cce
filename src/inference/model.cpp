#include "inference/model.h"

#include <ATen/ATen.h>

#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "inference/authors_checkpoint.h"
#include "inference/shipped_models.h"
#include "io/digest.h"
#include "io/memo.h"
#include "io/places.h"
#include "io/tensors/sealed_file.h"

namespace moveseg {
namespace {

constexpr SealedFormat kFormat{.name = "move-model", .version = 1};

// The metadata beside the architecture, each value in YAML. A key that an older file lacks keeps its default.
Schema metadata_of(Model& model) {
  Schema schema;
  model.encoder.declare(schema);
  schema.add("encoder.identity", model.encoder_identity, "");
  schema.add("step", model.step, "");
  schema.add("task", model.task, "");
  schema.add("made_by", model.made_by, "");
  schema.add("paper.figures", model.paper_figures, "");
  model.predict.declare(schema);
  return schema;
}

std::string note_header(const Model& model) {
  return "move-encoder-place " + fingerprint(model.encoder_identity + model.encoder.weights);
}

std::array<fs::path, 2> note_files(const Model& model, const fs::path& file) {
  return {file.parent_path() / ".encoder-place",
          user_cache_folder() / "weights/places" / fingerprint(note_header(model))};
}

void recall_encoder_place(Model& model, const fs::path& file) {
  for (std::error_code absent; const auto& note : note_files(model, file)) {
    const auto place = read_memo(note, note_header(model));
    if (!place || (place->starts_with('/') && !fs::exists(*place, absent))) continue;
    model.encoder.weights = *place;
    return;
  }
}

fs::path model_file(const fs::path& source) {
  if (is_shipped(source)) return shipped_model_file(source.native());
  if (!fs::exists(source))
    throw Error("there is no model at {}. Give a run folder or a model file, or {}.", source.string(),
                fmt::join(kShippedModels, " or "));
  if (!fs::is_directory(source)) return source;
  if (fs::exists(source / kModelFile)) return source / kModelFile;
  throw Error("{} holds no {}. Give the folder of a run that has reached its first checkpoint.",
              source.string(), kModelFile);
}

}  // namespace

void PredictSettings::declare(Schema& schema) {
  schema.add("predict.size", size, "The short side at which the model predicts; 0 for the photo's own")
      .between(0, 4096)
      .operational();
  schema.add("predict.max_side", max_side, "The cap on the long side, which bounds memory")
      .between(16, 16384)
      .operational();
  schema
      .add("predict.fit", fit,
           "How the sides become multiples of the patch size: reflection padding, resizing, or padding with "
           "the mean colour")
      .operational();
  schema
      .add("predict.dominance", dominance,
           "Drop the things in a mask of which the network is less sure than this fraction of its surest; 0 "
           "keeps all")
      .between(0, 1)
      .operational();
  schema.add("predict.spread", spread, "Rounds of propagating the network's mask by token affinity")
      .between(0, 32)
      .operational();
  schema
      .add("predict.zoom", zoom,
           "The zoom-in pass: segment small objects again from a crop, at this fraction of the size; 0 for "
           "never")
      .between(0, 1)
      .operational();
  schema
      .add("predict.refine", refine,
           "The model's default refinement: the bilateral solver, PAMR (smooth), coarse-to-fine PAMR "
           "(edges), or closed-form matting (matte)")
      .except("auto")
      .except("both")
      .operational();
  schema
      .add("predict.no_object", rules.no_object,
           "With edges or matte, give a blank or evenly textured picture an empty mask")
      .operational();
  schema
      .add("predict.holes", rules.holes,
           "With edges or matte, open the holes through which a plain background shows")
      .operational();
}

Provenance Model::provenance() const {
  auto others = recipe;
  const auto seed = others.extract("train.seed");
  if (!seed) return {.paper_figures = paper_figures};
  auto settings = predict;
  Schema schema;
  settings.declare(schema);
  return {.experiment = fingerprint(fmt::format("{} {} {}", others, step, schema.to_yaml())),
          .seed = seed.mapped(),
          .paper_figures = paper_figures};
}

fs::path shipped_model_file(std::string_view name) {
  auto file = installed_folder() / "models" / fmt::format("{}.safetensors", name);
  if (fs::exists(file)) return file;
  throw Error(
      "this installation lacks its model, {}. Install it again, or give a run folder or a model file.",
      file.string());
}

void write_model(const fs::path& file, Model model) {
  const auto place = std::exchange(model.encoder.weights, public_name(model.encoder.weights));
  for (const auto& note : note_files(model, file)) {
    if (place != model.encoder.weights && read_memo(note, note_header(model)) != place)
      write_memo(note, note_header(model), place, "the model may need --encoder.weights");
  }
  TensorFile contents{.tensors = model.tensors, .metadata = model.architecture};
  contents.metadata["recipe"] = nlohmann::json(model.recipe).dump();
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
  Model model{.architecture = contents.metadata,
              .tensors = std::move(contents.tensors),
              .recipe = nlohmann::json::parse(contents.metadata.at("recipe"))};
  auto schema = metadata_of(model);
  apply_settings(schema, contents.metadata);
  recall_encoder_place(model, file);
  return model;
}

}  // namespace moveseg
