#include "postprocess/certainty.h"

#include <algorithm>
#include <cmath>

namespace moveseg {

double border_share(const cv::Mat& mask) {
  double sum = 0;
  for (const auto& side : {mask.row(0), mask.row(mask.rows - 1), mask.col(0), mask.col(mask.cols - 1)})
    sum += cv::mean(side)[0];
  return sum / (4 * 255);
}

double certainty_of(const cv::Mat& mask) {
  const auto area_above = [&](double logit) { return cv::countNonZero(mask > 255 / (1 + std::exp(-logit))); };
  return std::pow(1 - border_share(mask), 2) * area_above(kSureLogit) / std::max(1, area_above(-kSureLogit));
}

}  // namespace moveseg
