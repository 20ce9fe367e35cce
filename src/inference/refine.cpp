#include "inference/refine.h"

#include "data/resample.h"
#include "inference/bilateral.h"
#include "inference/edges.h"
#include "inference/smoothing.h"
#include "io/error.h"

namespace moveseg {

cv::Mat refine(const cv::Mat& mask, const cv::Mat& photo, const std::string& refinement, cv::Size size) {
  cv::Mat refined;
  if (refinement == "none") {
    refined = mask;
  } else if (refinement == "bilateral") {
    const auto working = fit_within(size, 2048);
    bilateral_solve(at_size(photo, working), at_size(mask, working)).convertTo(refined, CV_8U, 255);
  } else if (refinement == "smooth") {
    const auto working = fit_within(size, 1024);
    refined = smooth_along_edges(at_size(photo, working), at_size(mask, working));
  } else if (refinement == "edges") {
    refined = follow_edges(mask, photo, size);
  } else {
    throw UsageError("there is no refinement '{}'. Choose none, bilateral, smooth or edges.", refinement);
  }
  return at_size(refined, size);
}

std::string chosen_refinement(const Predictor& predictor, const std::string& refinement, const char* key) {
  if (predictor.detect && refinement != "auto" && refinement != "none")
    throw UsageError("this model is a detector, and boxes cannot be refined. Leave out --{}.", key);
  return refinement == "auto" ? predictor.refinement : refinement;
}

cv::Mat predict_mask(const Predictor& predictor, const cv::Mat& photo, const std::string& refinement,
                     cv::Size size) {
  return refine(predictor.segment(photo), photo, chosen_refinement(predictor, refinement), size);
}

}  // namespace moveseg
