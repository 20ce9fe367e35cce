// COCO's average precision (AP) and recall (AR) of boxes or masks, over all areas, as in pycocotools.
#pragma once

#include <bitset>
#include <map>
#include <vector>

#include "evaluation/boxes.h"
#include "evaluation/scores.h"

namespace moveseg {

enum class IouType : uint8_t { kBox, kMask };

class AveragePrecision {
 public:
  static constexpr size_t kThresholds = 10;  // IoU 0.5, 0.55, ... 0.95
  static constexpr size_t kMostDetections = 100;

  // Without `per_category`, all categories become one.
  AveragePrecision(IouType type, bool per_category) : type_(type), per_category_(per_category) {}

  // Add images in the order of their ids, which breaks ties between scores.
  // Returns the image's own recall, averaged over the thresholds; NaN if it has no object.
  double add(const std::vector<TrueObject>& truth, const std::vector<PredictedObject>& detections);

  // ap, ap50, ap75, ar1, ar10 and ar100; for masks, mask_ap and so on. Throws if no image had an object.
  std::vector<Score> scores() const;

 private:
  // Whether a detection is a true positive, or ignored for lying on a crowd, at each IoU threshold.
  struct Match {
    double score = 0;
    size_t rank = 0;  // Within its image and category.
    std::bitset<kThresholds> hit;
    std::bitset<kThresholds> on_crowd;
  };

  struct Category {
    int64_t objects = 0;
    std::vector<Match> matches;
  };

  std::vector<Match> match(const std::vector<TrueObject>& truth,
                           std::vector<PredictedObject> detections) const;
  static double precision(const Category& sorted, size_t threshold);
  static double recall(const Category& category, size_t most_detections);

  IouType type_;
  bool per_category_;
  std::map<int64_t, Category> categories_;
};

}  // namespace moveseg
