// Scenes with many objects, made from images with few. What can be moved is an object, so labelled objects
// are moved together: by mosaics (Bochkovskiy et al. 2020) and copy-paste augmentation (Ghiasi et al. 2021).
#pragma once

#include <opencv2/core.hpp>

#include <functional>

#include "data/random.h"

namespace moveseg {

struct InstanceImage {
  cv::Mat image;      // 8-bit RGB
  cv::Mat instances;  // Its instance map
};

// A square scene of the images that `draw_image` gives. Of every eight consecutive `number`s, one is a plain
// image and two are plain mosaics. Three have copies of an image's own object beside it, so that like things
// touch in one light, and two have objects of other images.
InstanceImage compose_scene(int64_t number, int side, const std::function<InstanceImage()>& draw_image,
                            Random& random);

}  // namespace moveseg
