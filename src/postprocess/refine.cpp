#include "postprocess/refine.h"

#include "media/resample.h"
#include "postprocess/bilateral.h"
#include "postprocess/edges.h"
#include "postprocess/matte.h"
#include "postprocess/pamr.h"

namespace moveseg {

cv::Mat refine(const cv::Mat& mask, const cv::Mat& image, Refinement refinement, EdgeRules rules,
               cv::Size size) {
  cv::Mat refined;
  if (refinement == Refinement::kBilateral) {
    const auto working = fit_within(size, 2048);
    bilateral_solve(at_size(image, working), at_size(mask, working)).convertTo(refined, CV_8U, 255);
  } else if (refinement == Refinement::kSmooth) {
    const auto working = fit_within(size, 1024);
    refined = pamr(at_size(image, working), at_size(mask, working));
  } else if (refinement == Refinement::kEdges) {
    refined = refine_edges(mask, image, rules, size);
  } else if (refinement == Refinement::kMatte) {
    refined = refine_matte(mask, image, rules, size);
  } else {
    CV_Assert(refinement == Refinement::kNone);
    refined = mask;
  }
  return at_size(refined, size);
}

}  // namespace moveseg
