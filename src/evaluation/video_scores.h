// The scores of video object segmentation, as DAVIS defines them (Perazzi et al. 2016), and flicker.
#pragma once

#include <map>

#include "evaluation/saliency.h"

namespace moveseg {

// The F-measure of the two outlines, which match within 0.8% of the diagonal.
double boundary_f(const cv::Mat& prediction, const MaskFile& truth);

struct FrameScores {
  FrameScores(const PixelCounts& counts, double boundary);

  double j;  // The IoU, which is 1 where both masks are empty.
  double f;
  double area;
  double true_area;
};

// Each score is a mean over a clip's frames, and then over the clips.
class ClipMeans {
 public:
  // A clip's frames come in order.
  void add(const std::string& clip, const FrameScores& frame) { clips_[clip].push_back(frame); }
  std::vector<Score> scores() const;

 private:
  std::map<std::string, std::vector<FrameScores>> clips_;
};

}  // namespace moveseg
