#include "postprocess/matte.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "media/resample.h"
#include "postprocess/clean_up.h"
#include "postprocess/closed_form_matting.h"
#include "postprocess/holes.h"

namespace moveseg {
namespace {

constexpr int kMattingSide = 1024;
constexpr int kBandsInSide = 60;  // How far the band reaches to each side of an outline, in the long side.
constexpr double kPriorPull = 0.5;
constexpr double kAlphaContrast = 1.3;  // Clips the faint haze that texture leaves in the band.

// A network is less sure of a line than of an area. The white top-hat holds the mask's lines.
cv::Mat with_lines_strengthened(const cv::Mat& mask) {
  constexpr int kRadiiInSide = 80;
  constexpr double kGain = 2;
  const int radius = std::max(1, cvRound(1.0 * std::max(mask.cols, mask.rows) / kRadiiInSide));
  cv::Mat lines;
  cv::morphologyEx(mask, lines, cv::MORPH_TOPHAT, {}, {-1, -1}, radius);
  return mask + (kGain * lines);
}

// Hysteresis, as in Canny's detector: a piece of a broken line stays if a faint trail in `strengthened` joins
// it to one of the `confident` objects.
void drop_detached_objects(cv::Mat& objects, const cv::Mat& confident, const cv::Mat& strengthened) {
  constexpr int kFaintTrail = 50;
  for (const auto& group : find_objects(strengthened > kFaintTrail)) {
    if (cv::countNonZero(group.pixels & (confident(group.box) > kForegroundAbove)) == 0)
      objects(group.box).setTo(0, group.pixels);
  }
}

// The band is narrower in a thin part, so that its core stays known.
MattingProblem band_around(const cv::Mat& objects, const cv::Mat& image) {
  constexpr double kCoreDepth = 0.7;  // Of the deepest nearby.
  const int reach = std::max(2, std::max(image.cols, image.rows) / kBandsInSide);
  const cv::Mat foreground = objects > kForegroundAbove;
  const auto depth = depth_in(foreground);
  cv::Mat deepest;
  cv::dilate(depth, deepest, {}, {-1, -1}, reach);
  const cv::Mat core = (depth > reach) | ((depth >= kCoreDepth * deepest) & (objects == 255));
  MattingProblem problem{.image = image,
                         .prior = foreground,
                         .unknown = (depth_in(~foreground) <= reach) & ~core,
                         // The Laplacian's pull across the band falls with the square of its width.
                         .prior_weight = kPriorPull / (reach * reach)};
  objects.copyTo(problem.prior, problem.unknown);
  return problem;
}

}  // namespace

cv::Mat refine_matte(const cv::Mat& mask, const cv::Mat& image, EdgeRules rules, cv::Size size) {
  const auto working = fit_within(size, kMattingSide);
  const auto original = at_size(mask, working);
  if (cv::countNonZero(original > kForegroundAbove) == 0) return cv::Mat::zeros(size, CV_8U);
  const auto strengthened = with_lines_strengthened(original);
  auto kept = without_specks(with_contrast(strengthened, 2));
  const auto objects = find_objects(kept);
  if (shows_nothing(kept, objects, original, image, rules.no_object)) return cv::Mat::zeros(size, CV_8U);
  auto confident = kept.clone();
  drop_unconfident_objects(confident, objects, original);
  drop_detached_objects(kept, confident, strengthened);

  const auto problem = band_around(kept, at_size(image, working));
  const auto alpha = solve_alpha(problem);
  cv::Mat matte;
  if (size == working) {
    alpha.convertTo(matte, CV_8U, 255);
  } else {
    matte = enlarge_alpha(alpha, problem, at_size(image, size));
  }
  matte = with_contrast(matte, kAlphaContrast);
  if (rules.holes) open_plain_holes(matte, image);
  // A wisp of fur stays visible, but does not count as an object, nor a gap in fur as a hole.
  fill_small_components(matte, kForegroundAbove);
  fill_small_components(matte, kForegroundAbove + 1);
  cap_opacity_by_confidence(matte, at_size(original, size));
  return matte;
}

}  // namespace moveseg
