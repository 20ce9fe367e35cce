#include "evaluation/video_scores.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace moveseg {
namespace {

// The pixels that differ from their neighbour to the right, below, or to the lower right.
cv::Mat outline_of(const cv::Mat& mask, const cv::Mat& ignored) {
  cv::Mat foreground = mask > kForegroundAbove;
  if (!ignored.empty()) foreground.setTo(0, ignored);
  cv::Mat outline;
  cv::morphologyEx(foreground, outline, cv::MORPH_GRADIENT, cv::Mat::ones(2, 2, CV_8U), {0, 0});
  return outline;
}

double share_near(const cv::Mat& outline, const cv::Mat& other) {
  const int length = cv::countNonZero(outline);
  if (length == 0) return 1;
  const int radius = cvCeil(0.008 * std::hypot(outline.cols, outline.rows));
  cv::Mat_<uint8_t> disk((2 * radius) + 1, (2 * radius) + 1);
  for (int y = -radius; y <= radius; ++y) {
    for (int x = -radius; x <= radius; ++x)
      disk(y + radius, x + radius) = (x * x) + (y * y) <= radius * radius ? 1 : 0;
  }
  cv::Mat near;
  cv::dilate(other, near, disk);
  return 1.0 * cv::countNonZero(outline & near) / length;
}

double relative_change(double before, double after) {
  return (after - before) / std::max({before, after, 1.0});
}

struct Mean {
  double sum = 0;
  double count = 0;

  void add(double value) {
    sum += value;
    ++count;
  }
  double value() const { return sum / count; }
};

}  // namespace

double boundary_f(const cv::Mat& prediction, const MaskFile& truth) {
  const auto predicted = outline_of(prediction, truth.ignored);
  const auto wanted = outline_of(truth.mask, truth.ignored);
  const double precision = share_near(predicted, wanted);
  const double recall = share_near(wanted, predicted);
  return precision + recall > 0 ? 2 * precision * recall / (precision + recall) : 0;
}

FrameScores::FrameScores(const PixelCounts& counts, double boundary) : f(boundary) {
  const auto from = [](int level, const auto& histogram) {
    return static_cast<double>(std::reduce(histogram.begin() + level, histogram.end()));
  };
  const double hits = from(kForegroundAbove + 1, counts.foreground);
  area = hits + from(kForegroundAbove + 1, counts.background);
  true_area = from(0, counts.foreground);
  j = area + true_area > 0 ? hits / (area + true_area - hits) : 1;
}

std::vector<Score> ClipMeans::scores() const {
  std::map<std::string, Mean> of_clips;
  for (const auto& [clip, frames] : clips_) {
    std::map<std::string, Mean> of_frames;
    for (size_t i = 0; i < frames.size(); ++i) {
      const auto& frame = frames[i];
      of_frames["j"].add(frame.j);
      of_frames["f"].add(frame.f);
      if (i == 0) continue;
      of_frames["flicker"].add(std::abs(relative_change(frames[i - 1].area, frame.area) -
                                        relative_change(frames[i - 1].true_area, frame.true_area)));
      if (i + 1 == frames.size()) continue;
      of_frames["j_inner"].add(frame.j);
      of_frames["f_inner"].add(frame.f);
    }
    for (const auto& [metric, mean] : of_frames) of_clips[metric].add(mean.value());
  }
  std::vector<Score> scores;
  for (const auto* metric : {"j", "f", "j_inner", "f_inner", "flicker"}) {
    if (of_clips.contains(metric)) scores.push_back({metric, of_clips[metric].value()});
  }
  return scores;
}

}  // namespace moveseg
