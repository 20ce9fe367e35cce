// Turns what was found in each image into a benchmark's scores.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "evaluation/average_precision.h"
#include "evaluation/saliency.h"
#include "evaluation/scores.h"
#include "evaluation/test_set.h"
#include "evaluation/video_scores.h"
#include "media/mask_survey.h"
#include "postprocess/refine.h"

namespace moveseg {

// All that scoring needs of one prediction.
struct Outcome {
  PixelCounts counts;                    // For saliency.
  std::vector<PredictedObject> objects;  // For the others. CorLoc takes the first.
  bool has_masks = false;                // Whether the objects do.
  MaskTraits truth;
  MaskTraits prediction;  // Of one that was read from a file.
  double boundary_f = 0;  // For a clip's frame.
};

struct ImageResult {
  std::vector<Score> values;  // The first is the one by which a gallery sorts.
  std::vector<cv::Rect2d> boxes;
  std::string tracked_mask;  // Its RLE, since it cannot be made again alone.
};

struct Evaluation {
  Scores scores;
  std::shared_ptr<const TestSet> set;
  std::vector<ImageResult> images;  // In the set's order.
  // Makes an image's mask again. Unset where boxes were given.
  std::function<cv::Mat(size_t image)> mask_of;
};

// The doubts about both sides of a benchmark.
std::vector<std::string> mask_warnings(const MaskSurvey& truths, const MaskSurvey& predictions);

class Tally {
 public:
  Tally(std::shared_ptr<const TestSet> set, Refinement refinement, bool per_category);

  // In the order of the set's images, so that sums do not depend on who predicted what.
  void add(Outcome outcome);
  Evaluation finish() &&;

 private:
  std::vector<Score> totals() const;

  Evaluation evaluation_;
  SaliencyMeans saliency_;
  ClipMeans clips_;
  MaskSurvey true_masks_;
  MaskSurvey predicted_masks_;
  AveragePrecision box_precision_;
  AveragePrecision mask_precision_;
  bool scores_masks_;
};

}  // namespace moveseg
