// Predictor::analyse.
#pragma once

#include "inference/batching.h"
#include "inference/predictor.h"

namespace moveseg {

// `predict` gives the network's masks.
Activations analyse(const cv::Mat& image, int tokens, PredictSettings settings, const Encoder& encoder,
                    c10::Device device, const std::function<Tensor(const NetworkInput&)>& predict);

}  // namespace moveseg
