// Video object segmentation: masks that keep to the subject of each shot, and are steady.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>

#include "inference/predictor.h"
#include "io/files.h"

namespace moveseg {

struct TrackingJob {
  fs::path clip;  // See Footage.
  int every = 1;
  std::set<int64_t> frames;                 // Those that need a mask, all multiples of `every`.
  std::map<int64_t, fs::path> corrections;  // The mask files of the frames that a person has corrected.
};

// Gets a frame's number, its pixels, and its mask before refinement.
using TakeMask = std::function<void(int64_t frame, const cv::Mat& pixels, const cv::Mat& mask)>;

// As refine(), but on a crop around the subject, so that a small one keeps its shape.
cv::Mat refine_subject(const cv::Mat& mask, const cv::Mat& image, Refinement refinement, EdgeRules rules);

// Throws UsageError for a model that finds separate objects.
void require_trackable(const Predictor& predictor);

// Collective. Each rank takes a consecutive part of each shot, and the masks do not depend on the parts.
// Returns why the video breaks off, or "". It returns early if `must_stop` is true on any rank; it must then
// stay true.
std::string track(const TrackingJob& job, const Predictor& predictor, const TakeMask& take,
                  const std::function<bool()>& must_stop, World& world);

}  // namespace moveseg
