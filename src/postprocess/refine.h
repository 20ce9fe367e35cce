// Mask refinement: from the network's mask to the one that users get.
#pragma once

#include <opencv2/core.hpp>

#include <array>

namespace moveseg {

// kAuto stands for a model's own choice, and kBoth for scoring with kNone and with kBilateral.
enum class Refinement { kAuto, kNone, kBilateral, kSmooth, kEdges, kMatte, kBoth };
constexpr auto names_of(Refinement /*choice*/) {
  return std::array{"auto", "none", "bilateral", "smooth", "edges", "matte", "both"};
}

// The two rules that follow kEdges and kMatte. Each can be turned off.
struct EdgeRules {
  bool no_object = true;  // See evenness.h.
  bool holes = true;      // See holes.h.
};

// Resizes a soft 8-bit mask to `size`, and refines it along the edges of the RGB image. To bound memory, the
// bilateral solver works at a long side of at most 2048, and PAMR (kSmooth) and matting at 1024. `refinement`
// is neither kAuto nor kBoth. Safe to call from several threads.
cv::Mat refine(const cv::Mat& mask, const cv::Mat& image, Refinement refinement, EdgeRules rules,
               cv::Size size);

}  // namespace moveseg
