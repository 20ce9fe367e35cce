// From an instance segmenter's coarse masks, or a detector's boxes, to objects in an image's own pixels.
#pragma once

#include <optional>
#include <vector>

#include "postprocess/objects.h"
#include "postprocess/refine.h"

namespace moveseg {

// The scores from which objects are kept, unless the user says otherwise.
inline constexpr double kDefaultBoxScore = 0.5;
inline constexpr double kDefaultMaskScore = 0.35;

// Crops a coarse soft mask, which spans an image of that size, to its foreground, and drops its small
// fragments. Nothing if it has no foreground.
std::optional<Detection> detection_of_mask(const cv::Mat& mask, cv::Size image, double score);

// The detection's mask, refined along the edges of the RGB image; or else its filled box. The area is 0 if no
// foreground is left. `refinement` is neither kAuto nor kBoth.
Object object_of(const Detection& detection, const cv::Mat& image, Refinement refinement);

// The objects of those detections that reach `min_score`, for which 0 stands for the default.
std::vector<Object> confident_objects(const std::vector<Detection>& detections, const cv::Mat& image,
                                      Refinement refinement, EdgeRules rules, double min_score);

}  // namespace moveseg
