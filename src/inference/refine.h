// From the network's mask to the one that users get.
#pragma once

#include <opencv2/core.hpp>

#include <string>
#include <vector>

#include "inference/predictor.h"

namespace moveseg {

// The choices of a --refine option. "auto" stands for the predictor's own.
inline std::vector<std::string> refinement_names() {
  return {"auto", "none", "bilateral", "smooth", "edges"};
}

// Resizes a soft 8-bit mask to `size`, and refines it there along the edges of the RGB photo. Beyond a long
// side of 2048 (bilateral) or 1024 (smooth) it is refined at that size, so that memory is bounded.
// `refinement` is any of those names but "auto". Safe to call from several threads.
cv::Mat refine(const cv::Mat& mask, const cv::Mat& photo, const std::string& refinement, cv::Size size);

// `refinement` itself, or the predictor's for "auto".
std::string chosen_refinement(const Predictor& predictor, const std::string& refinement,
                              const char* key = "refine");

// The photo's soft 8-bit mask at `size`, by any of refinement_names().
cv::Mat predict_mask(const Predictor& predictor, const cv::Mat& photo, const std::string& refinement,
                     cv::Size size);

}  // namespace moveseg
