// The ways in which a training scene is composed from labelled images.
#pragma once

#include <opencv2/core.hpp>

#include <array>
#include <functional>

#include "data/random.h"

namespace moveseg {

struct InstanceImage {
  cv::Mat image;      // 8-bit RGB
  cv::Mat instances;  // Its instance map
};

// Gives another labelled image at each call.
using DrawImage = std::function<InstanceImage()>;

// docs/instances.md describes each. copy_paste.h makes the first six, and restaging.h the others.
enum class SceneLayout {
  kPhoto,
  kMosaic2,
  kMosaic3,
  kCopies,
  kMosaicCopies,
  kPasted,
  kCrop,
  kCloseUp,
  kZoomedOut,
  kMoved,
  kPlainGround,
  kPrinted,
  kRotated
};
constexpr auto names_of(SceneLayout /*choice*/) {
  return std::array{"photo",    "mosaic-2",   "mosaic-3", "copies",       "mosaic-copies", "pasted", "crop",
                    "close-up", "zoomed-out", "moved",    "plain-ground", "printed",       "rotated"};
}

// A square scene.
InstanceImage compose_scene(SceneLayout layout, int side, const DrawImage& draw_image, Random& random);

}  // namespace moveseg
