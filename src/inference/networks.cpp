#include "inference/networks.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>

#include "data/pixels.h"
#include "data/resample.h"
#include "inference/detections.h"
#include "io/digest.h"
#include "io/sealed_file.h"
#include "models/detection/detector.h"
#include "models/head.h"
#include "models/instances/head.h"
#include "models/selfmask.h"
#include "postprocess/instance_masks.h"
#include "postprocess/propagation.h"
#include "postprocess/zoom.h"

namespace moveseg {
namespace {

using SharedEncoder = std::shared_ptr<const Encoder>;

cv::Size working_size(cv::Size image, const PredictSettings& settings, int patch) {
  const int64_t short_side = std::min(image.width, image.height);
  const int64_t long_side = std::max(image.width, image.height);
  const int64_t wanted = settings.size > 0 ? settings.size : short_side;
  const int64_t longest = std::max(settings.max_side, settings.size);
  const bool capped = wanted * long_side > longest * short_side;
  const auto scaled = [&](int side) {
    // Truncated, as torchvision does.
    const auto length = static_cast<int>(capped ? longest * side / long_side : wanted * side / short_side);
    return settings.fit == Fit::kStretch ? std::max(1, (length + patch / 2) / patch) * patch
                                         : std::max(1, length);
  };
  return {scaled(image.width), scaled(image.height)};
}

// Resizes, pads to multiples of the patch size, normalises, and runs the encoder if there is one.
template <typename Network>
NetworkInput preprocess(const Network& network, const cv::Mat& image, const PredictSettings& settings,
                        const Encoder* encoder, c10::Device device) {
  if constexpr (requires { network.own_encoder(); }) {
    if (encoder == nullptr) encoder = network.own_encoder();
  }
  const int patch = encoder != nullptr ? static_cast<int>(encoder->patch_size()) : 1;
  const auto size = working_size(image.size(), settings, patch);
  const int right = (patch - size.width % patch) % patch;
  const int below = (patch - size.height % patch) % patch;
  cv::Mat padded;
  cv::copyMakeBorder(resample(image, size, Filter::kBicubic), padded, 0, below, 0, right,
                     cv::BORDER_REFLECT_101 | cv::BORDER_ISOLATED);
  const auto images = normalize(to_tensor(padded).unsqueeze(0).to(device));
  if (settings.fit == Fit::kBlank) {
    images.slice(2, size.height).zero_();
    images.slice(3, size.width).zero_();
  }
  return {.images = images, .tokens = encoder != nullptr ? encoder->tokens(images) : Tensor(), .size = size};
}

// For a network that gives one mask for an image.
template <typename Network>
Predictor mask_predictor(const Model& model, const std::string& origin, const SharedEncoder& encoder,
                         Placement placement) {
  const auto network = load_network<Network>(model, origin, encoder.get(), placement);
  const auto one_pass = [=](const cv::Mat& image, const PredictSettings& settings) {
    const at::NoGradGuard no_grad;
    const auto input = preprocess(*network, image, settings, encoder.get(), placement.device);
    const auto masks = propagate_masks(network->predict(input), input.tokens, settings.spread);
    return to_image(masks[0].narrow(1, 0, input.size.height).narrow(2, 0, input.size.width));
  };
  const auto segment = [one_pass, settings = model.predict](const cv::Mat& image) {
    auto mask = one_pass(image, settings);
    if (settings.zoom == 0) return mask;
    auto zoomed = settings;
    zoomed.size = std::max(1, cvRound(settings.zoom * std::min(mask.rows, mask.cols)));
    zoomed.max_side = std::max(mask.rows, mask.cols);
    return zoom_in_pass(mask, image, [&](const cv::Mat& crop) { return one_pass(crop, zoomed); });
  };
  return {.segment = segment, .refinement = model.predict.refine};
}

// For a network that gives Detections, with or without masks.
template <typename Network, bool kMasks>
Predictor object_predictor(const Model& model, const std::string& origin, const SharedEncoder& encoder,
                           Placement placement) {
  const auto network = load_network<Network>(model, origin, encoder.get(), placement);
  const auto detect = [=, settings = model.predict](const cv::Mat& image) {
    const at::NoGradGuard no_grad;
    const auto input = preprocess(*network, image, settings, encoder.get(), placement.device);
    return rescaled(to_detections(network->predict(input), input), input.size, image.size());
  };
  const auto paint = [detect, long_side = model.predict.max_side](const cv::Mat& image) {
    const auto size = fit_within(image.size(), long_side);
    const auto detections = rescaled(detect(image), image.size(), size);
    // A box is painted with its score, so faint ones can stay.
    const double min_score = kMasks ? kDefaultMaskScore : std::numeric_limits<double>::min();
    return paint_objects(confident_objects(detections, at_size(image, size), Refinement::kNone, min_score),
                         size);
  };
  return {.segment = paint,
          .refinement = kMasks ? model.predict.refine : Refinement::kNone,
          .detect = detect,
          .detects_masks = kMasks};
}

struct Entry {
  std::string_view task;
  Predictor (*make)(const Model&, const std::string&, const SharedEncoder&, Placement);
  // The architectural options that change predictions but no tensor's shape.
  std::vector<std::string> identity_keys;
};

// tasks/tasks.cpp has the table for training. Stored labels depend on each line's keys: never change them.
std::vector<Entry> all_networks() {
  const std::vector<std::string> second_stages = {"selfmask.heads", "detector.anchors", "detector.candidates",
                                                  "detector.proposals"};
  return {{"move", mask_predictor<Head>},
          {"selfmask", mask_predictor<SelfMask>, second_stages},
          {"detector", object_predictor<Detector, false>, second_stages},
          {"instances", object_predictor<InstanceHead, true>}};
}

// Label folders and checkpoints store this, so a new setting must not change it while at its default.
std::string identity_of(const Model& model, const Entry& entry, const Encoder* encoder, Placement placement) {
  const auto& settings = model.predict;
  auto identity = fmt::format("{} {} {} {} {} {}", fingerprint(model.tensors),
                              encoder != nullptr ? encoder->identity() : "", settings.size, settings.max_side,
                              name_of(settings.fit), c10::toString(placement.dtype));
  if (const int context = model.shape<HeadShape>().context; context > 0 || settings.spread > 0)
    identity += fmt::format(" {} {}", context, settings.spread);
  if (settings.zoom > 0) identity += fmt::format(" zoom {}", settings.zoom);
  for (const auto& key : entry.identity_keys) identity += " " + model.architecture.at(key);
  return fingerprint(identity);
}

}  // namespace

void require_its_encoder(const Model& model, const std::string& origin, const Encoder& encoder) {
  if (model.encoder_identity == encoder.identity()) return;
  if (!model.encoder_identity.empty()) {
    const auto& blocks = model.encoder.blocks;
    throw Error("{} was trained on other encoder weights than these. Set encoder.weights to a copy of {}{}.",
                origin, model.encoder.weights,
                blocks.empty() ? "" : fmt::format(", with the blocks {}", blocks));
  }
  // The authors' checkpoints name no encoder, but their head upsamples from patches to pixels.
  if (const int patch = 1 << model.shape<HeadShape>().upsamplings; encoder.patch_size() != patch) {
    throw Error(
        "{} was trained on an encoder with patches of {}, and this one has {}. Set encoder.weights to the "
        "right one.",
        origin, patch, encoder.patch_size());
  }
}

Predictor make_predictor(const Model& model, const std::string& origin, const SharedEncoder& encoder,
                         Placement placement) {
  const auto networks = all_networks();
  const auto entry = std::ranges::find(networks, model.task, &Entry::task);
  if (entry == networks.end())
    throw Error("{} is a model of the task {}, which this release lacks. Use a newer program.", origin,
                model.task);
  if (encoder) require_its_encoder(model, origin, *encoder);
  auto predictor = entry->make(model, origin, encoder, placement);
  predictor.identity = identity_of(model, *entry, encoder.get(), placement);
  return predictor;
}

}  // namespace moveseg
