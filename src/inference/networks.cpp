#include "inference/networks.h"

#include <ATen/ATen.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>

#include "data/pixels.h"
#include "inference/activations.h"
#include "inference/batching.h"
#include "inference/detections.h"
#include "inference/onnx_export.h"
#include "io/digest.h"
#include "io/tensors/sealed_file.h"
#include "media/resample.h"
#include "models/detector/detector.h"
#include "models/distill/head.h"
#include "models/instances/head.h"
#include "models/move/head.h"
#include "models/selfmask/network.h"
#include "postprocess/dominance.h"
#include "postprocess/instance_masks.h"
#include "postprocess/propagation.h"
#include "postprocess/zoom.h"

namespace moveseg {
namespace {

// Enough that everyday photos, which have a few shapes, fill batches. A CPU gains nothing from them.
constexpr size_t kImagesOnGpu = 32;

using SharedEncoder = std::shared_ptr<const Encoder>;

std::vector<InputImage> with_settings(const Images& images, const PredictSettings& settings) {
  std::vector<InputImage> inputs;
  for (const auto& image : images) inputs.push_back({image, settings});
  return inputs;
}

template <typename Network>
const Encoder* encoder_of(const Network& network, const SharedEncoder& frozen) {
  if constexpr (requires { network.own_encoder(); }) {
    if (!frozen) return network.own_encoder();
  }
  return frozen.get();
}

// The steps that group a mask's patches by their tokens.
Tensor regrouped(Tensor masks, const Tensor& tokens, const Encoder* encoder,
                 const PredictSettings& settings) {
  if (encoder == nullptr) return masks;
  masks = keep_dominant(masks, last_block(tokens, encoder->block_width()), settings.dominance);
  return propagate_masks(masks, tokens, settings.spread);
}

// For a network that gives one mask for an image.
template <typename Network>
Predictor mask_predictor(const Model& model, const std::string& origin, const SharedEncoder& encoder,
                         Placement placement) {
  const auto network = load_network<Network>(model, origin, encoder.get(), placement);
  const auto one_pass = [=, settings = model.predict](const std::vector<InputImage>& images) {
    Images masks(images.size());
    const auto* tokenizer = encoder_of(*network, encoder);
    for_each_batch(images, tokenizer, placement.device, [&](const NetworkInput& input, const auto& places) {
      const auto batch = regrouped(network->predict(input), input.tokens, tokenizer, settings).cpu();
      for (int64_t i = 0; const auto place : places)
        masks[place] = to_image(batch[i++].narrow(1, 0, input.size.height).narrow(2, 0, input.size.width));
    });
    return masks;
  };
  const auto segment = [one_pass, settings = model.predict](const Images& images) {
    auto masks = one_pass(with_settings(images, settings));
    std::vector<InputImage> crops;
    std::vector<std::pair<size_t, ZoomIn>> zooms;
    for (size_t i = 0; settings.zoom > 0 && i < images.size(); ++i) {
      const auto zoom = plan_zoom_in(masks[i], images[i].size());
      if (!zoom) continue;
      zooms.emplace_back(i, *zoom);
      auto& zoomed = crops.emplace_back(InputImage{images[i](zoom->in_image).clone(), settings}).settings;
      zoomed.size = std::max(1, cvRound(settings.zoom * std::min(masks[i].rows, masks[i].cols)));
      zoomed.max_side = std::max(masks[i].rows, masks[i].cols);
    }
    for (size_t i = 0; const auto& mask : one_pass(crops)) {
      const auto& [place, zoom] = zooms[i++];
      zoom.blend(mask, masks[place]);
    }
    return masks;
  };
  Predictor predictor{.segment = segment, .refinement = model.predict.refine};
  predictor.analyse = [=, settings = model.predict](const cv::Mat& image, int tokens) {
    return analyse(image, tokens, settings, *encoder_of(*network, encoder), placement.device,
                   [&](const NetworkInput& input) {
                     return propagate_masks(network->predict(input), input.tokens, settings.spread);
                   });
  };
  if constexpr (requires { network->predict(onnx::Tokens(), onnx::Value()); }) {
    predictor.to_onnx = [=] {
      return export_onnx(model, *encoder, [&](const auto& tokens, const auto& image) {
        return network->predict(tokens, image);
      });
    };
  }
  return predictor;
}

// For a network that gives Detections, with or without masks. Only its encoder takes batches.
template <typename Network, bool kMasks>
Predictor object_predictor(const Model& model, const std::string& origin, const SharedEncoder& encoder,
                           Placement placement) {
  const auto network = load_network<Network>(model, origin, encoder.get(), placement);
  const auto detect = [=, settings = model.predict](const Images& images) {
    std::vector<std::vector<Detection>> found(images.size());
    for_each_batch(
        with_settings(images, settings), encoder.get(), placement.device,
        [&](const NetworkInput& batch, const auto& places) {
          for (int64_t i = 0; const auto place : places) {
            const NetworkInput input{batch.images.narrow(0, i, 1),
                                     encoder ? batch.tokens.narrow(0, i, 1) : Tensor(), batch.size};
            found[place] =
                rescaled(to_detections(network->predict(input), input), input.size, images[place].size());
            ++i;
          }
        });
    return found;
  };
  const auto paint = [detect, long_side = model.predict.max_side](const Images& images) {
    // A box is painted with its score, so faint ones can stay.
    const double min_score = kMasks ? kDefaultMaskScore : std::numeric_limits<double>::min();
    Images masks;
    for (const auto& found : detect(images)) {
      const auto& image = images[masks.size()];
      const auto size = fit_within(image.size(), long_side);
      const auto detections = rescaled(found, image.size(), size);
      masks.push_back(paint_objects(
          confident_objects(detections, at_size(image, size), Refinement::kNone, {}, min_score), size));
    }
    return masks;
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
          {"instances", object_predictor<InstanceHead, true>},
          {"distill", mask_predictor<DistilledHead>}};
}

Entry entry_for(const Model& model, const std::string& origin) {
  const auto networks = all_networks();
  const auto entry = std::ranges::find(networks, model.task, &Entry::task);
  if (entry == networks.end())
    throw Error("{} is a model of the task {}, which this release lacks. Use a newer program.", origin,
                model.task);
  return *entry;
}

}  // namespace

// Label folders and checkpoints store this, so a new setting must not change it while at its default.
std::string predictor_identity(const Model& model, const std::string& origin, const std::string& encoder,
                               c10::ScalarType dtype) {
  const auto& settings = model.predict;
  auto identity = fmt::format("{} {} {} {} {} {}", fingerprint(model.tensors), encoder, settings.size,
                              settings.max_side, name_of(settings.fit), c10::toString(dtype));
  if (const int context = model.shape<HeadShape>().context; context > 0 || settings.spread > 0)
    identity += fmt::format(" {} {}", context, settings.spread);
  if (settings.dominance > 0) identity += fmt::format(" dominance {}", settings.dominance);
  if (settings.zoom > 0) identity += fmt::format(" zoom {}", settings.zoom);
  if (!settings.rules.no_object) identity += " without no-object";
  if (!settings.rules.holes) identity += " without holes";
  for (const auto& key : entry_for(model, origin).identity_keys) identity += " " + model.architecture.at(key);
  return fingerprint(identity);
}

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
  const auto entry = entry_for(model, origin);
  if (encoder) require_its_encoder(model, origin, *encoder);
  auto predictor = entry.make(model, origin, encoder, placement);
  predictor.identity = predictor_identity(model, origin, encoder ? encoder->identity() : "", placement.dtype);
  predictor.rules = model.predict.rules;
  predictor.provenance = model.provenance();
  predictor.batch = placement.device.is_cpu() ? 1 : kImagesOnGpu;
  return predictor;
}

}  // namespace moveseg
