#include "inference/segmenter.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <algorithm>

#include "data/pixels.h"
#include "data/resample.h"
#include "io/digest.h"
#include "io/sealed_file.h"
#include "models/likeness.h"

namespace moveseg {
namespace {

cv::Size working_size(cv::Size photo, const Protocol& protocol, int patch) {
  const bool capped =
      int64_t{protocol.size} * std::max(photo.width, photo.height) >
      int64_t{std::max(protocol.max_side, protocol.size)} * std::min(photo.width, photo.height);
  const int64_t target = capped ? std::max(protocol.max_side, protocol.size) : protocol.size;
  const int64_t reference =
      capped ? std::max(photo.width, photo.height) : std::min(photo.width, photo.height);
  const auto scaled = [&](int side) {
    const auto length = static_cast<int>(target * side / reference);  // Truncated, as torchvision does.
    return protocol.fit == "pad" ? std::max(1, length) : std::max(1, (length + patch / 2) / patch) * patch;
  };
  return {scaled(photo.width), scaled(photo.height)};
}

cv::Mat segment(const cv::Mat& photo, const Encoder& encoder, const Head& head, const Protocol& protocol,
                c10::Device device) {
  const at::NoGradGuard no_grad;
  const auto patch = static_cast<int>(encoder.patch_size());
  const auto size = working_size(photo.size(), protocol, patch);
  const auto short_of_patch = [&](int side) { return (patch - side % patch) % patch; };
  cv::Mat padded;
  cv::copyMakeBorder(resample(photo, size, Filter::kBicubic), padded, 0, short_of_patch(size.height), 0,
                     short_of_patch(size.width), cv::BORDER_REFLECT_101 | cv::BORDER_ISOLATED);
  const auto tokens = encoder.tokens(normalize(to_pixels(padded).unsqueeze(0).to(device)));
  const auto masks = spread_masks(head.predict(tokens, padded.size()), tokens, protocol.spread);
  return to_picture(masks[0].narrow(1, 0, size.height).narrow(2, 0, size.width));
}

}  // namespace

Head load_head(const Model& model, const std::string& origin, const Encoder& encoder, Placement placement) {
  if (!model.encoder_identity.empty() && model.encoder_identity != encoder.identity()) {
    throw Error("{} was trained on other encoder weights than these. Set encoder.weights to a copy of {}.",
                origin, model.encoder_weights);
  }
  if (model.encoder_identity.empty() && encoder.patch_size() != int64_t{1} << model.head.upsamplings) {
    throw Error(
        "{} was trained on an encoder with patches of {}, and this one has {}. Set encoder.weights to the "
        "right one.",
        origin, 1 << model.head.upsamplings, encoder.patch_size());
  }
  Head head(model.head, encoder.width(), placement, 0);
  load_tensors(head.parameters().all(), model.tensors, origin);
  return head;
}

Predictor make_predictor(const Model& model, const std::string& origin,
                         const std::shared_ptr<const Encoder>& encoder, Placement placement) {
  const auto& protocol = model.protocol;
  auto identity = fmt::format("{} {} {} {} {} {}", fingerprint(model.tensors), encoder->identity(),
                              protocol.size, protocol.max_side, protocol.fit, c10::toString(placement.dtype));
  // Only where they are in use, so that the stored labels of other models stay valid.
  if (model.head.context > 0 || protocol.spread > 0)
    identity += fmt::format(" {} {}", model.head.context, protocol.spread);
  return {
      .segment =
          [encoder, head = load_head(model, origin, *encoder, placement), protocol, placement](
              const cv::Mat& photo) { return segment(photo, *encoder, head, protocol, placement.device); },
      .identity = fingerprint(identity),
      .refinement = protocol.refine};
}

void PredictorOptions::declare(Schema& schema) {
  schema.add("model", model,
             "A run folder, a model file, or a checkpoint of the authors' program; if empty, the shipped "
             "move-small");
  schema.add("encoder.weights", encoder_weights,
             "The encoder's weights, if they are not where the model says");
  schema.add("size", size, "The short side at which to predict; 0 for the model's own").between(0, 4096);
  device.declare(schema);
}

Predictor load_predictor(const PredictorOptions& options, World& world) {
  const auto source = options.model.empty() ? shipped_model_file().string() : options.model;
  auto model = read_model(source);
  if (options.size > 0) model.protocol.size = options.size;
  const auto placement = take_device(options.device, world);
  const auto weights = locate_weights(
      "encoder.weights", options.encoder_weights.empty() ? model.encoder_weights : options.encoder_weights,
      world);
  auto predictor = make_predictor(model, source, load_encoder(model.encoder, weights, placement), placement);
  world.require_same(predictor.identity, "model", "Give every host the same files.");
  return predictor;
}

}  // namespace moveseg
