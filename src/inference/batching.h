// From images of any size to the network's inputs, in batches of one size.
#pragma once

#include <functional>
#include <vector>

#include "inference/model.h"
#include "models/network.h"

namespace moveseg {

struct InputImage {
  cv::Mat image;
  PredictSettings settings;  // Those of one call differ only in their sizes.
};

// Resizes, pads to multiples of the patch size, normalises, and runs the encoder if there is one. `use` gets
// each batch, with the places of its images.
void for_each_batch(const std::vector<InputImage>& images, const Encoder* encoder, c10::Device device,
                    const std::function<void(const NetworkInput&, const std::vector<size_t>& places)>& use);

}  // namespace moveseg
