// Drawn scenes with known masks, for trying the method without any images.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>

namespace moveseg {

struct Scene {
  cv::Mat image;  // RGB
  cv::Mat mask;   // 0 or 255
};

// One shaded, speckled blob on a mottled background.
Scene draw_scene(int side, uint64_t seed, uint64_t number);

}  // namespace moveseg
