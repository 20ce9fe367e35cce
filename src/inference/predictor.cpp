#include "inference/predictor.h"

#include "inference/networks.h"
#include "io/error.h"
#include "postprocess/instance_masks.h"

namespace moveseg {

Refinement Predictor::resolve(Refinement asked, const char* key) const {
  if (detect && !detects_masks && asked != Refinement::kAuto && asked != Refinement::kNone)
    throw UsageError("this model is a detector, and boxes cannot be refined. Leave out --{}.", key);
  return asked == Refinement::kAuto ? refinement : asked;
}

cv::Mat Predictor::refined_mask(const cv::Mat& image, Refinement asked) const {
  if (detects_masks) return paint_objects(objects(image, asked), image.size());
  return refine(segment({image})[0], image, resolve(asked), image.size());
}

std::vector<Object> Predictor::objects(const cv::Mat& image, Refinement asked, double min_score) const {
  if (detect) return confident_objects(detect({image})[0], image, resolve(asked), min_score);
  auto found = find_objects(refined_mask(image, asked));
  std::erase_if(found, [&](const Object& object) { return object.score < min_score; });
  return found;
}

void PredictorOptions::declare_model(Schema& schema) {
  schema.add("model", model,
             "A run folder, a model file, a checkpoint of the authors' program, or a shipped model: "
             "move-fast, move-instances, or move-small if empty");
  schema.add("encoder.weights", encoder_weights,
             "The encoder's weights, if they are not where the model says");
  schema.add("size", size, "The short side at which to predict; 0 for the model's own").between(0, 4096);
}

void PredictorOptions::declare(Schema& schema) {
  declare_model(schema);
  device.declare(schema);
}

std::string PredictorOptions::source() const {
  return model.empty() ? shipped_model_file(kShippedModels.front()).string() : model;
}

Model PredictorOptions::read() const {
  auto found = read_model(source());
  if (size > 0) found.predict.size = size;
  return found;
}

WeightsFile PredictorOptions::locate_encoder(const Model& read, World& world) const {
  return locate_weights(encoder_key, encoder_weights.empty() ? read.encoder.weights : encoder_weights, world);
}

Predictor load_predictor(const PredictorOptions& options, World& world) {
  const auto model = options.read();
  const auto placement = take_device(options.device, world);
  std::shared_ptr<const Encoder> encoder;
  if (!model.encoder.weights.empty())
    encoder = load_encoder(model.encoder.kind, options.locate_encoder(model, world), placement,
                           model.encoder.blocks);
  auto predictor = make_predictor(model, options.source(), encoder, placement);
  world.require_same(predictor.identity, "model", "Give every host the same files.");
  return predictor;
}

}  // namespace moveseg
