// Saliency scores. All of them follow from one histogram, so an image's pixels are read once.
#pragma once

#include <opencv2/core.hpp>

#include <array>
#include <cstdint>

#include "evaluation/scores.h"
#include "media/mask_file.h"

namespace moveseg {

inline constexpr size_t kGreyLevels = 256;

// How often each value of a prediction lies on true background, and on true foreground.
struct Histogram {
  std::array<int64_t, kGreyLevels> background{};
  std::array<int64_t, kGreyLevels> foreground{};
};

struct SaliencyScores {
  double iou = 0;
  double accuracy = 0;
  double mae = 0;
  // F with beta² = 0.3 for the prediction above k / 256.
  std::array<double, kGreyLevels> f{};
};

// Both are of one size. Void pixels are not counted.
Histogram count_pixels(const cv::Mat& prediction, const MaskFile& truth);

SaliencyScores score_saliency(const Histogram& histogram);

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
