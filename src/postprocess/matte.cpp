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
  auto kept = without_specks(with_contrast(original, 2));
  const auto objects = find_objects(kept);
  if (shows_nothing(kept, objects, original, image, rules.no_object)) return cv::Mat::zeros(size, CV_8U);
  drop_unconfident_objects(kept, objects, original);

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
