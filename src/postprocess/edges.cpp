#include "postprocess/edges.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>

#include "media/resample.h"
#include "postprocess/clean_up.h"
#include "postprocess/holes.h"
#include "postprocess/objects.h"
#include "postprocess/pamr.h"

namespace moveseg {
namespace {

constexpr int kCoarsest = 512;  // The side of a square with as many pixels as the first stage has.
constexpr int kTile = 128;
constexpr int kFineRounds = 3;

bool is_flat(const cv::Mat& mask) {
  double lowest = 0;
  double highest = 0;
  cv::minMaxLoc(mask, &lowest, &highest);
  return lowest == highest;
}

// Tiles overlap by PAMR's whole reach, so no seam shows.
cv::Mat pamr_in_tiles(const cv::Mat& image, const cv::Mat& mask) {
  const cv::Rect whole({}, mask.size());
  cv::Mat smoothed = mask.clone();
  for (int top = 0; top < mask.rows; top += kTile) {
    for (int left = 0; left < mask.cols; left += kTile) {
      const auto tile = cv::Rect(left, top, kTile, kTile) & whole;
      const auto around = grown(tile, kFineRounds * kPamrReach, mask.size());
      if (is_flat(mask(around))) continue;
      pamr(image(around), mask(around), kFineRounds)(tile - around.tl()).copyTo(smoothed(tile));
    }
  }
  return smoothed;
}

cv::Mat coarse_to_fine(const cv::Mat& mask, const cv::Mat& image, cv::Size size, int coarsest) {
  const int long_side = std::max(size.width, size.height);
  const cv::Mat guide = at_size(image, size);
  if (long_side <= coarsest) return without_specks(with_contrast(pamr(guide, at_size(mask, size)), 4));
  const auto coarser =
      coarse_to_fine(mask, guide, fit_within(size, std::max(coarsest, long_side / 2)), coarsest);
  return without_specks(with_contrast(pamr_in_tiles(guide, at_size(coarser, size)), 2));
}

// Leaves grey only within `reach` pixels of an outline.
void binarize_away_from_outlines(cv::Mat& mask, int reach) {
  const cv::Mat foreground = mask > kForegroundAbove;
  cv::Mat outlines;
  cv::morphologyEx(foreground, outlines, cv::MORPH_GRADIENT,
                   cv::getStructuringElement(cv::MORPH_RECT, {(2 * reach) + 1, (2 * reach) + 1}));
  foreground.copyTo(mask, outlines == 0);
}

}  // namespace

cv::Mat refine_edges(const cv::Mat& mask, const cv::Mat& image, EdgeRules rules, cv::Size size) {
  const double stretch = std::sqrt(std::max(size.aspectRatio(), 1 / size.aspectRatio()));
  const int coarsest = cvRound(kCoarsest * stretch);
  auto fitted = coarse_to_fine(mask, image, size, coarsest);
  const auto original = at_size(mask, size);
  const auto objects = find_objects(fitted);
  if (shows_nothing(fitted, objects, original, image, rules.no_object)) return cv::Mat::zeros(size, CV_8U);
  drop_unconfident_objects(fitted, objects, original);
  if (rules.holes && open_plain_holes(fitted, image)) fill_small_components(fitted, 0);
  binarize_away_from_outlines(fitted, 1 + (std::max(size.width, size.height) / coarsest));
  cap_opacity_by_confidence(fitted, original);
  return fitted;
}

}  // namespace moveseg
