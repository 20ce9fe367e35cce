#include "inference/predictor.h"

#include <spdlog/spdlog.h>

#include "inference/networks.h"
#include "inference/shipped_models.h"
#include "io/error.h"
#include "postprocess/instance_masks.h"

namespace moveseg {
namespace {

std::string source_of(const PredictorOptions& options) {
  return options.model.empty() ? shipped_model_file(kDefaultModel).string() : options.model;
}

Model model_of(const PredictorOptions& options) {
  auto model = read_model(source_of(options));
  if (options.size > 0) model.predict.size = options.size;
  if (options.dominance > 0) model.predict.dominance = options.dominance;
  if (options.skips(Step::kDominance)) model.predict.dominance = 0;
  if (options.skips(Step::kPropagation)) model.predict.spread = 0;
  if (options.skips(Step::kZoom)) model.predict.zoom = 0;
  model.predict.rules = options.without_skipped(model.predict.rules);
  return model;
}

// Null for a model that has no frozen encoder.
std::shared_ptr<const Encoder> encoder_for(const Model& model, const PredictorOptions& options,
                                           Placement placement, World& world) {
  const auto& [kind, weights, blocks] = model.encoder;
  if (weights.empty()) return nullptr;
  const auto file = locate_weights(
      options.encoder_key, options.encoder_weights.empty() ? weights : options.encoder_weights, world);
  return load_encoder(kind, file, placement, blocks);
}

struct LoadedModel {
  Model model;
  std::shared_ptr<const Encoder> encoder;

  LoadedModel(const PredictorOptions& options, Placement placement, World& world)
      : model(model_of(options)), encoder(encoder_for(model, options, placement, world)) {}

  bool fits() const { return encoder->identity() == model.encoder_identity; }
};

}  // namespace

Refinement Predictor::resolve(Refinement asked, const char* key) const {
  if (detect && !detects_masks && asked != Refinement::kAuto && asked != Refinement::kNone)
    throw UsageError("this model is a detector, and boxes cannot be refined. Leave out --{}.", key);
  return asked == Refinement::kAuto ? refinement : asked;
}

cv::Mat Predictor::refined_mask(const cv::Mat& image, Refinement asked) const {
  if (detects_masks) return paint_objects(objects(image, asked), image.size());
  return refine(segment({image})[0], image, resolve(asked), rules, image.size());
}

std::vector<Object> Predictor::objects(const cv::Mat& image, Refinement asked, double min_score) const {
  if (detect) return confident_objects(detect({image})[0], image, resolve(asked), rules, min_score);
  auto found = find_objects(refined_mask(image, asked));
  std::erase_if(found, [&](const Object& object) { return object.score < min_score; });
  return found;
}

void PredictorOptions::declare_model(Schema& schema) {
  schema.add("model", model,
             "A run folder, a model file, a checkpoint of the authors' program, or a shipped model: "
             "move-instances-2, move-small, move-fast, move-instances, or move-general if empty");
  declare_overrides(schema);
}

void PredictorOptions::declare_overrides(Schema& schema) {
  schema.add("encoder.weights", encoder_weights,
             "The encoder's weights, if they are not where the model says");
  schema.add("size", size, "The short side at which to predict; 0 for the model's own").between(0, 4096);
  schema.add("skip", skip,
             "Steps to leave out: keeping only the dominant objects, propagation by token affinity, the "
             "zoom-in pass, and the two rules of --refine edges and matte");
}

void PredictorOptions::declare(Schema& schema) {
  declare_model(schema);
  device.declare(schema);
}

Predictor load_predictor(PredictorOptions options, World& world) {
  const auto placement = take_device(options.device, world);
  LoadedModel loaded(options, placement, world);
  // A script for an earlier release may name no model, but give the weights of that release's default.
  if (options.model.empty() && !loaded.fits()) {
    auto former = options;
    former.model = kFormerDefaultModel;
    if (LoadedModel other(former, placement, world); other.fits()) {
      spdlog::info("using {}, since {} names its encoder", former.model, options.encoder_key);
      options = std::move(former);
      loaded = std::move(other);
    }
  }
  auto predictor = make_predictor(loaded.model, source_of(options), loaded.encoder, placement);
  predictor.source = options.model;
  world.require_same(predictor.identity, "model", "Give every host the same files.");
  return predictor;
}

Predictor describe_predictor(const PredictorOptions& options) {
  const auto model = model_of(options);
  return {.identity = predictor_identity(model, source_of(options), model.encoder_identity,
                                         dtype_of(options.device.precision)),
          .refinement = model.predict.refine};
}

}  // namespace moveseg
