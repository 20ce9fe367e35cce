#include "postprocess/evenness.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <vector>

#include "media/resample.h"
#include "postprocess/least_squares.h"

namespace moveseg {
namespace {

constexpr int kSide = 256;
constexpr int kSigma = 12;
constexpr int kStride = 4;

// No tuning photo with an object is less uneven than 0.46.
constexpr double kBlank = 0.3;
constexpr double kTexture = 1;
// Below this confidence, the image must be the more uneven the fainter the mask is.
constexpr double kFaint = 0.63;
constexpr double kPerConfidence = 40;

// Colour, and the strength of edges.
cv::Mat features_of(const cv::Mat& image) {
  cv::Mat colours;
  at_size(image, {kSide, kSide}).convertTo(colours, CV_32F);
  cv::Mat grey;
  cv::transform(colours, grey, cv::Matx13f::all(1.0F / 3));
  cv::Mat across;
  cv::Mat down;
  cv::Sobel(grey, across, -1, 1, 0, 3, 0.25);
  cv::Sobel(grey, down, -1, 0, 1, 3, 0.25);
  cv::Mat features;
  cv::merge(std::vector<cv::Mat>{colours, cv::abs(across) + cv::abs(down)}, features);
  return features;
}

double largest_residual(const std::vector<std::pair<cv::Vec6d, cv::Vec4d>>& samples) {
  LeastSquares<6, 4> trend;
  for (const auto& [terms, values] : samples) trend.add(terms, values);
  const auto fit = trend.fit();
  double largest = 0;
  for (const auto& [terms, values] : samples)
    largest = std::max(largest, cv::norm(values - (fit * terms), cv::NORM_INF));
  return largest;
}

// How far the local means stray from a quadratic trend, in units of the median local deviation.
double unevenness(const cv::Mat& image) {
  const auto features = features_of(image);
  cv::Mat means;
  cv::Mat variances;
  cv::GaussianBlur(features, means, {}, kSigma);
  cv::GaussianBlur((features - means).mul(features - means), variances, {}, kSigma);
  std::vector<std::pair<cv::Vec6d, cv::Vec4d>> samples;  // The trend's terms, and the local means.
  std::vector<float> deviations;
  for (int row = 2 * kSigma; row < kSide - (2 * kSigma); row += kStride) {
    for (int column = 2 * kSigma; column < kSide - (2 * kSigma); column += kStride) {
      const double x = (column / (0.5 * kSide)) - 1;
      const double y = (row / (0.5 * kSide)) - 1;
      samples.emplace_back(cv::Vec6d(1, x, y, x * x, y * y, x * y), means.at<cv::Vec4f>(row, column));
      const auto variance = variances.at<cv::Vec4f>(row, column);
      deviations.push_back(std::sqrt((variance[0] + variance[1] + variance[2]) / 3));
    }
  }
  const auto median = deviations.begin() + (std::ssize(deviations) / 2);
  std::ranges::nth_element(deviations, median);
  return largest_residual(samples) / (*median + 1);
}

}  // namespace

bool is_too_even(const cv::Mat& image, double foreground, double confidence) {
  // An object that filled half of the image would make it uneven.
  return unevenness(image) <
         std::max(foreground > 0.5 ? kTexture : kBlank, kPerConfidence * (kFaint - confidence));
}

}  // namespace moveseg
