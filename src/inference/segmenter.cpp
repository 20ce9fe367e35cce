#include "inference/segmenter.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "data/pixels.h"
#include "data/resample.h"
#include "inference/zoom.h"
#include "io/digest.h"
#include "io/sealed_file.h"
#include "models/likeness.h"

namespace moveseg {
namespace {

cv::Size working_size(cv::Size photo, const Protocol& protocol, int patch) {
  const int64_t wanted = protocol.size > 0 ? protocol.size : std::min(photo.width, photo.height);
  const int64_t longest = std::max(protocol.max_side, protocol.size);
  const bool capped =
      wanted * std::max(photo.width, photo.height) > longest * std::min(photo.width, photo.height);
  const int64_t target = capped ? longest : wanted;
  const int64_t reference =
      capped ? std::max(photo.width, photo.height) : std::min(photo.width, photo.height);
  const auto scaled = [&](int side) {
    const auto length = static_cast<int>(target * side / reference);  // Truncated, as torchvision does.
    return protocol.fit != "stretch" ? std::max(1, length)
                                     : std::max(1, (length + patch / 2) / patch) * patch;
  };
  return {scaled(photo.width), scaled(photo.height)};
}

// A normalised batch of one, with sides that are multiples of the patch. Its top left `size` is the photo.
struct Framed {
  Tensor images;
  cv::Size size;
};

Framed frame(const cv::Mat& photo, const Protocol& protocol, int64_t patch_size, c10::Device device) {
  const auto patch = static_cast<int>(patch_size);
  const auto size = working_size(photo.size(), protocol, patch);
  const int right = (patch - size.width % patch) % patch;
  const int below = (patch - size.height % patch) % patch;
  cv::Mat padded;
  cv::copyMakeBorder(resample(photo, size, Filter::kBicubic), padded, 0, below, 0, right,
                     cv::BORDER_REFLECT_101 | cv::BORDER_ISOLATED);
  const auto images = normalize(to_pixels(padded).unsqueeze(0).to(device));
  if (protocol.fit == "blank") {
    images.slice(2, size.height).zero_();
    images.slice(3, size.width).zero_();
  }
  return {images, size};
}

// `encoder` is an Encoder or a TunedEncoder, and `network` a Head or a SelfMask.
cv::Mat segment_once(const cv::Mat& photo, const auto& encoder, const auto& network, const Protocol& protocol,
                     c10::Device device) {
  const at::NoGradGuard no_grad;
  const auto [images, size] = frame(photo, protocol, encoder.patch_size(), device);
  const auto tokens = encoder.tokens(images);
  const cv::Size padded(static_cast<int>(images.size(3)), static_cast<int>(images.size(2)));
  const auto masks = spread_masks(network.predict(tokens, padded), tokens, protocol.spread);
  return to_picture(masks[0].narrow(1, 0, size.height).narrow(2, 0, size.width));
}

cv::Mat segment(const cv::Mat& photo, const auto& encoder, const auto& network, const Protocol& protocol,
                c10::Device device) {
  auto mask = segment_once(photo, encoder, network, protocol, device);
  if (protocol.zoom == 0) return mask;
  auto closer = protocol;
  closer.size = std::max(1, cvRound(protocol.zoom * std::min(mask.rows, mask.cols)));
  closer.max_side = std::max(mask.rows, mask.cols);
  return with_closer_look(
      mask, photo, [&](const cv::Mat& part) { return segment_once(part, encoder, network, closer, device); });
}

Predictor move_predictor(const Model& model, const std::string& origin,
                         const std::shared_ptr<const Encoder>& encoder, Placement placement) {
  return {.segment = [encoder, head = load_head(model, origin, *encoder, placement),
                      protocol = model.protocol, placement](const cv::Mat& photo) {
    return segment(photo, *encoder, head, protocol, placement.device);
  }};
}

Predictor selfmask_predictor(const Model& model, const std::string& origin,
                             const std::shared_ptr<const Encoder>& encoder, Placement placement) {
  const auto network = std::make_shared<const SelfMask>(model.network.selfmask, model.tensors,
                                                        encoder ? encoder->width() : 0, placement, 0);
  load_tensors(network->parameters().all(), model.tensors, origin);
  return {.segment = [encoder, network, protocol = model.protocol, placement](const cv::Mat& photo) {
    return encoder ? segment(photo, *encoder, *network, protocol, placement.device)
                   : segment(photo, *network->encoder(), *network, protocol, placement.device);
  }};
}

Predictor detector_predictor(const Model& model, const std::string& origin,
                             const std::shared_ptr<const Encoder>& encoder, Placement placement) {
  const auto network =
      std::make_shared<const Detector>(model.network.detector, model.tensors, encoder.get(), placement, 0);
  load_tensors(network->parameters().all(), model.tensors, origin);
  const auto detect = [encoder, network, protocol = model.protocol, placement](const cv::Mat& photo) {
    const at::NoGradGuard no_grad;
    const auto [images, size] = frame(photo, protocol, encoder ? encoder->patch_size() : 1, placement.device);
    return rescaled(to_detections(network->detect(encoder ? encoder->tokens(images) : images, size)), size,
                    photo.size());
  };
  const auto paint = [detect, long_side = model.protocol.max_side](const cv::Mat& photo) {
    const auto size = fit_within(photo.size(), long_side);
    return paint_boxes(rescaled(detect(photo), photo.size(), size), size);
  };
  return {.segment = paint, .detect = detect};
}

std::string identity_of(const Model& model, const Encoder* encoder, Placement placement) {
  const auto& protocol = model.protocol;
  const auto& [task, head, selfmask, detector] = model.network;
  auto identity = fmt::format("{} {} {} {} {} {}", fingerprint(model.tensors),
                              encoder != nullptr ? encoder->identity() : "", protocol.size, protocol.max_side,
                              protocol.fit, c10::toString(placement.dtype));
  // Only where they are in use, so that the stored labels of other models stay valid.
  if (head.context > 0 || protocol.spread > 0)
    identity += fmt::format(" {} {}", head.context, protocol.spread);
  if (protocol.zoom > 0) identity += fmt::format(" zoom {}", protocol.zoom);
  if (task != "move")
    identity += fmt::format(" {} {} {} {}", selfmask.heads, detector.anchors, detector.candidates,
                            detector.proposals);
  return fingerprint(identity);
}

}  // namespace

void require_its_encoder(const Model& model, const std::string& origin, const Encoder& encoder) {
  if (!model.encoder_identity.empty() && model.encoder_identity != encoder.identity()) {
    throw Error("{} was trained on other encoder weights than these. Set encoder.weights to a copy of {}.",
                origin, model.encoder_weights);
  }
  const int patch = 1 << model.network.head.upsamplings;
  if (model.encoder_identity.empty() && encoder.patch_size() != patch) {
    throw Error(
        "{} was trained on an encoder with patches of {}, and this one has {}. Set encoder.weights to the "
        "right one.",
        origin, patch, encoder.patch_size());
  }
}

Head load_head(const Model& model, const std::string& origin, const Encoder& encoder, Placement placement) {
  Head head(model.network.head, encoder.width(), placement, 0);
  load_tensors(head.parameters().all(), model.tensors, origin);
  return head;
}

std::vector<Detection> to_detections(const ScoredBoxes& found) {
  const auto table = at::cat({found.boxes, found.scores.unsqueeze(1)}, 1).cpu();
  const auto rows = table.accessor<float, 2>();
  std::vector<Detection> detections;
  for (int64_t i = 0; i < rows.size(0); ++i) {
    const auto row = rows[i];
    detections.push_back(
        {.box = {cv::Point2d(row[0], row[1]), cv::Point2d(row[2], row[3])}, .score = row[4]});
  }
  return detections;
}

Predictor make_predictor(const Model& model, const std::string& origin,
                         const std::shared_ptr<const Encoder>& encoder, Placement placement) {
  if (encoder) require_its_encoder(model, origin, *encoder);
  const auto& task = model.network.task;
  const auto make = task == "move"       ? move_predictor
                    : task == "selfmask" ? selfmask_predictor
                                         : detector_predictor;
  auto predictor = make(model, origin, encoder, placement);
  predictor.identity = identity_of(model, encoder.get(), placement);
  if (!predictor.detect) predictor.refinement = model.protocol.refine;
  return predictor;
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
  std::shared_ptr<const Encoder> encoder;
  if (model.network.has_frozen_encoder()) {
    const auto& weights = options.encoder_weights.empty() ? model.encoder_weights : options.encoder_weights;
    encoder = load_encoder(model.encoder, locate_weights(options.encoder_key, weights, world), placement);
  }
  auto predictor = make_predictor(model, source, encoder, placement);
  world.require_same(predictor.identity, "model", "Give every host the same files.");
  return predictor;
}

}  // namespace moveseg
