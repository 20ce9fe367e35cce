#include "evaluation/saliency.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "postprocess/objects.h"

namespace moveseg {
namespace {

constexpr double kBetaSquared = 0.3;

double ratio(int64_t part, int64_t whole, double if_empty) {
  return whole == 0 ? if_empty : static_cast<double>(part) / static_cast<double>(whole);
}

double f_measure(double precision, double recall) {
  const double denominator = (kBetaSquared * precision) + recall;
  return denominator == 0 ? 0 : (1 + kBetaSquared) * precision * recall / denominator;
}

// The foreground within 2% of the image's diagonal from its outline (Boundary IoU; Cheng et al. 2021).
cv::Mat boundary_region(const cv::Mat& mask) {
  const int width = std::max(1, cvRound(0.02 * std::hypot(mask.rows, mask.cols)));
  const cv::Mat foreground = mask > kForegroundAbove;
  cv::Mat interior;
  cv::erode(foreground, interior, {}, {-1, -1}, width, cv::BORDER_CONSTANT, 0);
  return foreground - interior;
}

}  // namespace

PixelCounts count_pixels(const cv::Mat& prediction, const MaskFile& truth_file) {
  const auto& truth = truth_file.mask;
  CV_Assert(prediction.size() == truth.size() && prediction.type() == CV_8U && truth.type() == CV_8U);
  // Adjacent pixels mostly hit the same bin. Several histograms avoid that store-to-load dependency.
  constexpr size_t kLanes = 4;
  std::array<std::array<uint32_t, 2 * kGreyLevels>, kLanes> lanes{};
  const auto width = static_cast<size_t>(truth.cols);
  for (int y = 0; y < truth.rows; ++y) {
    const uint8_t* predicted = prediction.ptr(y);
    const uint8_t* actual = truth.ptr(y);
    for (size_t x = 0; x < width; ++x) {
      ++lanes[x % kLanes][predicted[x] + (actual[x] > kForegroundAbove ? kGreyLevels : 0)];
    }
  }
  PixelCounts counts;
  for (const auto& lane : lanes) {
    for (size_t value = 0; value < kGreyLevels; ++value) {
      counts.background[value] += lane[value];
      counts.foreground[value] += lane[kGreyLevels + value];
    }
  }
  std::vector<cv::Point> ignored;
  if (!truth_file.ignored.empty()) cv::findNonZero(truth_file.ignored, ignored);
  for (const auto& pixel : ignored) --counts.background[prediction.at<uint8_t>(pixel)];

  auto predicted_boundary = boundary_region(prediction);
  const auto true_boundary = boundary_region(truth);
  if (!ignored.empty()) predicted_boundary.setTo(0, truth_file.ignored);
  counts.boundary_intersection = cv::countNonZero(predicted_boundary & true_boundary);
  counts.boundary_union = cv::countNonZero(predicted_boundary | true_boundary);
  return counts;
}

SaliencyScores score_saliency(const PixelCounts& counts) {
  const auto& [background, foreground, boundary_intersection, boundary_union] = counts;
  const auto positives = std::reduce(foreground.begin(), foreground.end());
  const auto pixels = positives + std::reduce(background.begin(), background.end());
  SaliencyScores scores{.boundary_iou = ratio(boundary_intersection, boundary_union, 0)};
  int64_t hits = 0;
  int64_t false_alarms = 0;
  // value / 255 > k / 256 just when value >= k, except that 0 is above no threshold.
  for (size_t k = kGreyLevels - 1; k > 0; --k) {
    hits += foreground[k];
    false_alarms += background[k];
    scores.f[k] = f_measure(ratio(hits, hits + false_alarms, 1), ratio(hits, positives, 1));
    if (k == kForegroundAbove + 1) {
      scores.iou = ratio(hits, positives + false_alarms, 0);
      scores.accuracy = ratio(pixels - false_alarms - (positives - hits), pixels, 0);
    }
  }
  scores.f[0] = scores.f[1];

  constexpr int64_t kWhite = 255;
  int64_t error = 0;
  for (size_t value = 0; value < kGreyLevels; ++value) {
    const auto grey = static_cast<int64_t>(value);
    error += (grey * background[value]) + ((kWhite - grey) * foreground[value]);
  }
  scores.mae = ratio(error, kWhite * pixels, 0);
  return scores;
}

void SaliencyMeans::add(const SaliencyScores& scores) {
  ++images_;
  sums_.iou += scores.iou;
  sums_.accuracy += scores.accuracy;
  sums_.mae += scores.mae;
  sums_.boundary_iou += scores.boundary_iou;
  std::ranges::transform(sums_.f, scores.f, sums_.f.begin(), std::plus{});
}

std::vector<Score> SaliencyMeans::scores() const {
  return {{"iou", sums_.iou / images_},
          {"accuracy", sums_.accuracy / images_},
          {"max_f", std::ranges::max(sums_.f) / images_},
          {"mae", sums_.mae / images_},
          {"boundary_iou", sums_.boundary_iou / images_}};
}

}  // namespace moveseg
