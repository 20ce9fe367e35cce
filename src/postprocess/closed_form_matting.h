// Closed-form matting (Levin et al. 2008): within each 3 x 3 window, alpha is a linear function of colour.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

struct MattingProblem {
  cv::Mat_<cv::Vec3b> image;
  cv::Mat_<uint8_t> prior;    // The mask that alpha is pulled towards.
  cv::Mat_<uint8_t> unknown;  // Elsewhere, alpha is the prior.
  double prior_weight = 0;
};

// Alpha on a scale of 0 to 1, not clipped.
cv::Mat_<float> solve_alpha(const MattingProblem& problem);

// The 8-bit alpha of `large`, the problem's image at a higher resolution. The windows' linear functions are
// interpolated and applied to its colours, as in the fast guided filter (He and Sun 2015).
cv::Mat enlarge_alpha(const cv::Mat_<float>& alpha, const MattingProblem& problem,
                      const cv::Mat_<cv::Vec3b>& large);

}  // namespace moveseg
