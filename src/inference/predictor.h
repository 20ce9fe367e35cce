// A trained model, ready to segment images. Nothing here needs libtorch.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/device.h"
#include "distributed/world.h"
#include "inference/provenance.h"
#include "postprocess/objects.h"
#include "postprocess/refine.h"

namespace moveseg {

using Images = std::vector<cv::Mat>;

inline constexpr const char* kOnnxProducer = "moveseg";  // In the first bytes of an exported file.

// One pass of a network over an image, before any post-processing.
struct Activations {
  cv::Mat_<float> logits;    // Of the mask. They span the image.
  cv::Mat_<float> features;  // A row for each token of the encoder's last block, normalised to unit variance.
  cv::Size grid;             // Of the tokens.
};

struct Predictor {
  // Upright RGB images to their soft 8-bit masks, at the size at which the network worked. The long side is
  // capped, so memory is bounded. Callers resize the mask with Pillow's bilinear filter.
  std::function<Images(const Images&)> segment;
  // A digest that differs whenever `segment` would give other masks.
  std::string identity;
  // The model's default refinement. `segment` does not apply it.
  Refinement refinement = Refinement::kNone;
  EdgeRules rules;
  // Only of a detector or an instance segmenter: in the image's pixels, the best score first. `segment`
  // paints them.
  std::function<std::vector<std::vector<Detection>>(const Images&)> detect;
  bool detects_masks = false;
  // Null for those. The image is scaled to about that many tokens, or for 0 to the model's own size.
  std::function<Activations(const cv::Mat& image, int tokens)> analyse;
  // How many images to pass at once. Those of one working size share a batch, which changes only rounding.
  size_t batch = 1;

  // The bytes of an ONNX file. Null for a network that has no graph.
  std::function<std::string()> to_onnx;
  // The model's name or path: "" for the default.
  std::string source;
  Provenance provenance;

  // `asked`, or for kAuto the model's default. Throws UsageError, naming the flag `key`, if it cannot apply.
  Refinement resolve(Refinement asked, const char* key = "refine") const;
  // The refined soft 8-bit mask, at the image's size.
  cv::Mat refined_mask(const cv::Mat& image, Refinement asked) const;
  // The objects that score at least `min_score`, or for 0 the default: the best first, or if they are a
  // mask's components the largest.
  std::vector<Object> objects(const cv::Mat& image, Refinement asked, double min_score = 0) const;
};

// The steps of a prediction that can be left out.
enum class Step { kDominance, kPropagation, kZoom, kNoObject, kHoles };
constexpr auto names_of(Step /*choice*/) {
  return std::array{"dominance", "propagation", "zoom", "no-object", "holes"};
}

struct PredictorOptions {
  std::string model;
  std::string encoder_weights;
  int size = 0;
  double dominance = 0;  // Like `size`, it replaces the model's own unless it is 0.
  std::vector<Step> skip;
  DeviceOptions device;
  std::string encoder_key = "encoder.weights";  // The option that messages name.

  // Declares encoder.weights, size and skip; then also model; and then also the device's options.
  void declare_overrides(Schema& schema);
  void declare_model(Schema& schema);
  void declare(Schema& schema);

  bool skips(Step step) const { return std::ranges::count(skip, step) > 0; }
  EdgeRules without_skipped(EdgeRules rules) const {
    return {.no_object = rules.no_object && !skips(Step::kNoObject),
            .holes = rules.holes && !skips(Step::kHoles)};
  }
};

// Collective. Takes this rank's device.
Predictor load_predictor(PredictorOptions options, World& world);

// Only its identity and its refinement, for which no encoder is loaded.
Predictor describe_predictor(const PredictorOptions& options);

}  // namespace moveseg
