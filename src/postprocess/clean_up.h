// The steps with which `edges` and `matte` leave a soft 8-bit mask fit for cut-outs.
#pragma once

#include <vector>

#include "postprocess/objects.h"

namespace moveseg {

// Stretches a mask's values away from one half, which leaves its foreground unchanged.
cv::Mat with_contrast(const cv::Mat& mask, double gain);

// Sets small islands to a `level` of the background, or small holes to one of the foreground. The largest
// part always stays.
void fill_small_components(cv::Mat& mask, uint8_t level);

// Removes small islands and holes, in place.
cv::Mat without_specks(cv::Mat mask);

// In these, `objects` are those of `fitted`, and `original` is the network's mask at the same size.

// Whether there is no object, or with `even_rule` the RGB image is too even to show one.
bool shows_nothing(const cv::Mat& fitted, const std::vector<Object>& objects, const cv::Mat& original,
                   const cv::Mat& image, bool even_rule);

// Erases objects on which the network's mask was faint, except the largest.
void drop_unconfident_objects(cv::Mat& fitted, const std::vector<Object>& objects, const cv::Mat& original);

// An object's score is its mean opacity. This cap keeps the network's confidence visible in that score.
void cap_opacity_by_confidence(cv::Mat& fitted, const cv::Mat& original);

}  // namespace moveseg
