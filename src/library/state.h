// What the library's sources share.
#pragma once

#include <mutex>

#include "inference/predictor.h"
#include "library/include/moveseg/segmenter.h"

namespace moveseg {

struct Segmenter::State {
  World world;
  Predictor predictor;
  Refinement refinement = Refinement::kAuto;
  std::mutex turn;
};

// Call it before any work. spdlog's default logger writes to standard output, which belongs to the caller.
void keep_log_off_standard_output();

// A read-only view. Throws UsageError if the numbers cannot be those of an image.
cv::Mat view_of(const std::uint8_t* pixels, int width, int height, int channels, std::size_t row_bytes = 0);

}  // namespace moveseg
