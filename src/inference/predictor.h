// A trained model, ready to segment photos. Nothing here needs libtorch.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/device.h"
#include "distributed/world.h"
#include "inference/objects.h"

namespace moveseg {

struct Predictor {
  // An upright RGB photo to its soft 8-bit mask, at the size at which the network worked. The long side is
  // capped, so memory is bounded. Callers resize the mask with Pillow's bilinear filter.
  std::function<cv::Mat(const cv::Mat& photo)> segment;
  // Differs whenever `segment` would give other masks.
  std::string identity;
  // What the model asks to have done to its masks, by a name of refine.h. `segment` does not do it.
  std::string refinement = "none";
  // Only of a detector: boxes in the photo's pixels, the best score first. `segment` paints them.
  std::function<std::vector<Detection>(const cv::Mat& photo)> detect;
};

struct PredictorOptions {
  std::string model;
  std::string encoder_weights;
  int size = 0;
  DeviceOptions device;
  std::string encoder_key = "encoder.weights";  // The option that messages name.

  // Declares model, encoder.weights, size and the device's options.
  void declare(Schema& schema);
};

// Collective. Takes this rank's device.
Predictor load_predictor(const PredictorOptions& options, World& world);

}  // namespace moveseg
