// Saliency scores. All of them follow from a few counts, which are cheap to send between ranks.
#pragma once

#include <opencv2/core.hpp>

#include <array>
#include <cstdint>

#include "evaluation/scores.h"
#include "media/mask_file.h"

namespace moveseg {

inline constexpr size_t kGreyLevels = 256;

struct PixelCounts {
  // How often each value of a prediction lies on true background, and on true foreground.
  std::array<int64_t, kGreyLevels> background{};
  std::array<int64_t, kGreyLevels> foreground{};
  // For boundary IoU: the pixels in both masks' boundary regions, and in either's.
  int64_t boundary_intersection = 0;
  int64_t boundary_union = 0;
};

struct SaliencyScores {
  double iou = 0;
  double accuracy = 0;
  double mae = 0;
  double boundary_iou = 0;
  // F with beta² = 0.3 for the prediction above k / 256.
  std::array<double, kGreyLevels> f{};
};

// Both are of one size. Void pixels are not counted.
PixelCounts count_pixels(const cv::Mat& prediction, const MaskFile& truth);

SaliencyScores score_saliency(const PixelCounts& counts);

// A set's scores: the means over its images, and max F at the one threshold that is best for all.
class SaliencyMeans {
 public:
  void add(const SaliencyScores& scores);
  std::vector<Score> scores() const;

 private:
  SaliencyScores sums_;
  double images_ = 0;
};

}  // namespace moveseg
