// A trained model, ready to segment images. Nothing here needs libtorch.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/device.h"
#include "distributed/world.h"
#include "postprocess/objects.h"
#include "postprocess/refine.h"

namespace moveseg {

struct Model;
struct WeightsFile;

using Images = std::vector<cv::Mat>;

struct Predictor {
  // Upright RGB images to their soft 8-bit masks, at the size at which the network worked. The long side is
  // capped, so memory is bounded. Callers resize the mask with Pillow's bilinear filter.
  std::function<Images(const Images&)> segment;
  // A digest that differs whenever `segment` would give other masks.
  std::string identity;
  // The model's default refinement. `segment` does not apply it.
  Refinement refinement = Refinement::kNone;
  // Only of a detector or an instance segmenter: in the image's pixels, the best score first. `segment`
  // paints them.
  std::function<std::vector<std::vector<Detection>>(const Images&)> detect;
  bool detects_masks = false;
  // How many images to pass at once. Those of one working size share a batch, which changes only rounding.
  size_t batch = 1;

  // `asked`, or for kAuto the model's default. Throws UsageError, naming the flag `key`, if it cannot apply.
  Refinement resolve(Refinement asked, const char* key = "refine") const;
  // The refined soft 8-bit mask, at the image's size.
  cv::Mat refined_mask(const cv::Mat& image, Refinement asked) const;
  // The objects that score at least `min_score`, or for 0 the default: the best first, or if they are a
  // mask's components the largest.
  std::vector<Object> objects(const cv::Mat& image, Refinement asked, double min_score = 0) const;
};

struct PredictorOptions {
  std::string model;
  std::string encoder_weights;
  int size = 0;
  DeviceOptions device;
  std::string encoder_key = "encoder.weights";  // The option that messages name.

  // Declares model, encoder.weights and size; and then also the device's options.
  void declare_model(Schema& schema);
  void declare(Schema& schema);

  std::string source() const;
  // At the size that is asked for.
  Model read() const;
  // Collective.
  WeightsFile locate_encoder(const Model& read, World& world) const;
};

// Collective. Takes this rank's device.
Predictor load_predictor(const PredictorOptions& options, World& world);

}  // namespace moveseg
