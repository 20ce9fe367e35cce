#include "media/resample.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace moveseg {
namespace {

// Pillow's fixed point: 8 bits of pixel and 2 of overshoot leave 22 for a weight.
constexpr int kFractionBits = 22;

double filter_weight(Filter filter, double distance) {
  const double x = std::abs(distance);
  if (filter == Filter::kBilinear) return std::max(0.0, 1 - x);
  const double a = -0.5;
  if (x < 1) return (((a + 2) * x - (a + 3)) * x * x) + 1;
  return x < 2 ? (((x - 5) * x + 8) * x - 4) * a : 0;
}

// One output line is the weighted sum of the input lines from `first` on.
struct Taps {
  int first = 0;
  std::vector<int32_t> weights;
};

std::vector<Taps> plan_taps(int from, int to, Filter filter) {
  const double scale = static_cast<double>(from) / to;
  const double stretch = std::max(scale, 1.0);
  const double support = (filter == Filter::kBilinear ? 1 : 2) * stretch;
  std::vector<Taps> plan(static_cast<size_t>(to));
  std::vector<double> weights;
  for (double index = 0; auto& taps : plan) {
    const double centre = (index++ + 0.5) * scale;
    taps.first = std::max(0, static_cast<int>(std::floor(centre - support + 0.5)));
    const int end = std::min(from, static_cast<int>(std::floor(centre + support + 0.5)));
    weights.clear();
    double sum = 0;
    for (int line = taps.first; line < end; ++line) {
      sum += weights.emplace_back(filter_weight(filter, (line - centre + 0.5) * (1 / stretch)));
    }
    taps.weights.reserve(weights.size());
    for (const double weight : weights) {
      taps.weights.push_back(static_cast<int32_t>(std::lround(weight / sum * (1 << kFractionBits))));
    }
  }
  return plan;
}

#ifdef __x86_64__
__attribute__((target_clones("avx2", "default")))
#endif
void mix_rows(const cv::Mat& from, const std::vector<Taps>& plan, cv::Mat& to) {
  const auto length = static_cast<size_t>(from.cols) * from.elemSize();
  std::vector<int32_t> buffer(length);
  int32_t* __restrict sums = buffer.data();
  for (int y = 0; const auto& taps : plan) {
    std::fill_n(sums, length, 1 << (kFractionBits - 1));
    for (int row = taps.first; const int32_t weight : taps.weights) {
      const uint8_t* __restrict source = from.ptr(row++);
      for (size_t i = 0; i < length; ++i) sums[i] += source[i] * weight;
    }
    uint8_t* __restrict target = to.ptr(y++);
    for (size_t i = 0; i < length; ++i) {
      target[i] = static_cast<uint8_t>(std::min(std::max(sums[i] >> kFractionBits, 0), 255));
    }
  }
}

cv::Mat with_height(const cv::Mat& image, int height, Filter filter) {
  if (height == image.rows) return image;
  cv::Mat result(height, image.cols, image.type());
  mix_rows(image, plan_taps(image.rows, height, filter), result);
  return result;
}

// Only the vertical pass vectorises well, so the horizontal one transposes cache-sized bands and reuses it.
cv::Mat with_width(const cv::Mat& image, int width, Filter filter) {
  if (width == image.cols) return image;
  constexpr int kBand = 64;
  const auto plan = plan_taps(image.cols, width, filter);
  cv::Mat result(image.rows, width, image.type());
  cv::Mat turned;
  cv::Mat mixed;
  for (int top = 0; top < image.rows; top += kBand) {
    const cv::Range band(top, std::min(top + kBand, image.rows));
    cv::transpose(image.rowRange(band), turned);
    mixed.create(width, band.size(), image.type());
    mix_rows(turned, plan, mixed);
    cv::transpose(mixed, result.rowRange(band));
  }
  return result;
}

}  // namespace

cv::Mat resample(const cv::Mat& image, cv::Size size, Filter filter) {
  CV_Assert(image.depth() == CV_8U && !image.empty() && !size.empty());
  if (size == image.size()) return image.clone();
  // Each pass rounds, so their order shows in the pixels. This is Pillow 13's.
  if (image.rows - size.height > std::max(0, 2 * (image.cols - size.width))) {
    return with_width(with_height(image, size.height, filter), size.width, filter);
  }
  return with_height(with_width(image, size.width, filter), size.height, filter);
}

cv::Size fit_within(cv::Size size, int long_side) {
  const double scale = std::min(1.0, static_cast<double>(long_side) / std::max(size.width, size.height));
  return {std::max(1, cvRound(size.width * scale)), std::max(1, cvRound(size.height * scale))};
}

}  // namespace moveseg
