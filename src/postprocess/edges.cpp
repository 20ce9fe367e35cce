#include "postprocess/edges.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>

#include "media/resample.h"
#include "postprocess/evenness.h"
#include "postprocess/holes.h"
#include "postprocess/objects.h"
#include "postprocess/pamr.h"

namespace moveseg {
namespace {

constexpr int kCoarsest = 512;  // The side of a square with as many pixels as the first stage has.
constexpr double kConfidenceGain = 2;
constexpr int kTile = 128;
constexpr int kFineRounds = 3;
constexpr double kSpeck = 5e-4;  // Of the image's area: about one patch of the encoder.

// Where `level` is 0, removes islands; where it is 255, fills holes. The largest part always stays.
void fill_small_components(cv::Mat& mask, uint8_t level) {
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
  fill_small_components(mask, 0);
  fill_small_components(mask, 255);
  return mask;
}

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

double confidence_in(const Object& object, const cv::Mat& original) {
  return cv::mean(original(object.box), object.pixels)[0];
}

// Erases objects on which the network's mask was faint, except the largest.
void drop_unconfident_objects(cv::Mat& fitted, const std::vector<Object>& objects, const cv::Mat& original) {
  for (size_t i = 1; i < objects.size(); ++i) {
    if (confidence_in(objects[i], original) < 255 * kSureScore)
      fitted(objects[i].box).setTo(0, objects[i].pixels);
  }
}

// An object's score is its mean opacity. This cap keeps the network's confidence visible in that score.
void cap_opacity_by_confidence(cv::Mat& fitted, const cv::Mat& original) {
  for (const auto& object : find_objects(fitted)) {
    const double level = std::max<double>(
        kForegroundAbove + 1, 127.5 + (kConfidenceGain * (confidence_in(object, original) - 127.5)));
    cv::Mat part = fitted(object.box);
    part.setTo(level, object.pixels & (part > level));
  }
}

}  // namespace

cv::Mat with_contrast(const cv::Mat& mask, double gain) {
  cv::Mat steep;
  mask.convertTo(steep, CV_8U, gain, 127.5 * (1 - gain));
  return steep;
}

cv::Mat refine_edges(const cv::Mat& mask, const cv::Mat& image, EdgeRules rules, cv::Size size) {
  const double stretch = std::sqrt(std::max(size.aspectRatio(), 1 / size.aspectRatio()));
  const int coarsest = cvRound(kCoarsest * stretch);
  auto fitted = coarse_to_fine(mask, image, size, coarsest);
  const auto original = at_size(mask, size);
  const auto objects = find_objects(fitted);
  if (objects.empty() || (rules.no_object && is_too_even(image, cv::mean(fitted)[0] / 255,
                                                         confidence_in(objects[0], original) / 255)))
    return cv::Mat::zeros(size, CV_8U);
  drop_unconfident_objects(fitted, objects, original);
  if (rules.holes && open_plain_holes(fitted, image)) fill_small_components(fitted, 0);
  binarize_away_from_outlines(fitted, 1 + (std::max(size.width, size.height) / coarsest));
  cap_opacity_by_confidence(fitted, original);
  return fitted;
}

}  // namespace moveseg
