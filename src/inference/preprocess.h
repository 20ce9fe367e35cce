// From an image of any size to a network's input.
#pragma once

#include "inference/model.h"
#include "models/network.h"

namespace moveseg {

// Resizes, pads to multiples of the patch size, normalises, and runs the encoder unless it is null.
NetworkInput preprocess(const cv::Mat& image, const PredictSettings& settings, const Encoder* encoder,
                        c10::Device device);

}  // namespace moveseg
