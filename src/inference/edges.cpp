#include "inference/edges.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>

#include "data/resample.h"
#include "inference/objects.h"
#include "inference/smoothing.h"

namespace moveseg {
namespace {

constexpr int kCoarsest = 512;  // The side of a square with as many pixels as the first stage has.
constexpr double kBeliefGain = 2;
constexpr int kTile = 128;
constexpr int kFineRounds = 3;
constexpr double kSpeck = 5e-4;  // Of the photo's area: about one patch of the encoder.

// Keeps the foreground as it is, and makes all but the doubtful pixels black or white.
cv::Mat steepened(const cv::Mat& mask, double gain) {
  cv::Mat steep;
  mask.convertTo(steep, CV_8U, gain, 127.5 * (1 - gain));
  return steep;
}

// Where `level` is 0, removes islands; where it is 255, fills holes. The largest part always stays.
void paint_over_specks(cv::Mat& mask, uint8_t level) {
  const cv::Mat others = level == 0 ? mask > kForegroundAbove : mask <= kForegroundAbove;
  cv::Mat_<int> parts;
  cv::Mat_<int> statistics;
  cv::Mat centres;
  if (cv::connectedComponentsWithStats(others, parts, statistics, centres, level == 0 ? 8 : 4) < 3) return;
  const cv::Mat_<int> areas = statistics.col(cv::CC_STAT_AREA);
  const double least = std::min<double>(kSpeck * static_cast<double>(mask.total()),
                                        *std::max_element(++areas.begin(), areas.end()));
  mask.forEach<uint8_t>([&](uint8_t& pixel, const int* place) {
    if (const int part = parts(place); part > 0 && areas(part) < least) pixel = level;
  });
}

cv::Mat without_specks(cv::Mat mask) {
  paint_over_specks(mask, 0);
  paint_over_specks(mask, 255);
  return mask;
}

bool is_flat(const cv::Mat& mask) {
  double lowest = 0;
  double highest = 0;
  cv::minMaxLoc(mask, &lowest, &highest);
  return lowest == highest;
}

// A tile's margin is as wide as the smoothing reaches, so no seam shows.
cv::Mat smooth_in_tiles(const cv::Mat& photo, const cv::Mat& mask) {
  constexpr int kMargin = kFineRounds * kSmoothingReach;
  const cv::Rect whole({}, mask.size());
  cv::Mat smoothed = mask.clone();
  for (int top = 0; top < mask.rows; top += kTile) {
    for (int left = 0; left < mask.cols; left += kTile) {
      const auto tile = cv::Rect(left, top, kTile, kTile) & whole;
      const auto around = (tile - cv::Point(kMargin, kMargin) + cv::Size(2 * kMargin, 2 * kMargin)) & whole;
      if (is_flat(mask(around))) continue;
      smooth_along_edges(photo(around), mask(around), kFineRounds)(tile - around.tl()).copyTo(smoothed(tile));
    }
  }
  return smoothed;
}

cv::Mat fit_in_stages(const cv::Mat& mask, const cv::Mat& photo, cv::Size size, int coarsest) {
  const int long_side = std::max(size.width, size.height);
  const cv::Mat guide = at_size(photo, size);
  if (long_side <= coarsest)
    return without_specks(steepened(smooth_along_edges(guide, at_size(mask, size)), 4));
  const auto coarser =
      fit_in_stages(mask, guide, fit_within(size, std::max(coarsest, long_side / 2)), coarsest);
  return without_specks(steepened(smooth_in_tiles(guide, at_size(coarser, size)), 2));
}

// Leaves grey only within `reach` pixels of an outline.
void clear_haze(cv::Mat& mask, int reach) {
  const cv::Mat foreground = mask > kForegroundAbove;
  cv::Mat outlines;
  cv::morphologyEx(foreground, outlines, cv::MORPH_GRADIENT,
                   cv::getStructuringElement(cv::MORPH_RECT, {(2 * reach) + 1, (2 * reach) + 1}));
  foreground.copyTo(mask, outlines == 0);
}

double belief_in(const Object& object, const cv::Mat& original) {
  return cv::mean(original(object.box), object.pixels)[0];
}

// The largest always stays.
void drop_doubtful_objects(cv::Mat& fitted, const cv::Mat& original) {
  const auto objects = find_objects(fitted);
  for (size_t i = 1; i < objects.size(); ++i) {
    if (belief_in(objects[i], original) < 255 * kSureScore)
      fitted(objects[i].box).setTo(0, objects[i].pixels);
  }
}

// An object is opaque only if the network was fairly sure of it, so that its score still tells.
void restore_doubt(cv::Mat& fitted, const cv::Mat& original) {
  for (const auto& object : find_objects(fitted)) {
    const double level =
        std::max<double>(kForegroundAbove + 1, 127.5 + (kBeliefGain * (belief_in(object, original) - 127.5)));
    cv::Mat part = fitted(object.box);
    part.setTo(level, object.pixels & (part > level));
  }
}

}  // namespace

cv::Mat follow_edges(const cv::Mat& mask, const cv::Mat& photo, cv::Size size) {
  const double stretch = std::sqrt(std::max(size.aspectRatio(), 1 / size.aspectRatio()));
  const int coarsest = cvRound(kCoarsest * stretch);
  auto fitted = fit_in_stages(mask, photo, size, coarsest);
  const auto original = at_size(mask, size);
  drop_doubtful_objects(fitted, original);
  clear_haze(fitted, 1 + (std::max(size.width, size.height) / coarsest));
  restore_doubt(fitted, original);
  return fitted;
}

}  // namespace moveseg
