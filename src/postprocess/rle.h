// COCO's run-length encoding of binary masks.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace moveseg {

// The "counts" string that pycocotools gives for an image of `size` that is empty but for `pixels` (8-bit,
// foreground where not 0), whose top left lies at `corner`.
std::string encode_rle(const cv::Mat& pixels, cv::Point corner, cv::Size size);

// The lengths of alternate runs of background and foreground, down the columns. Empty if `counts` is damaged.
std::vector<int64_t> decode_rle(const std::string& counts);

// Sets the foreground runs to 255. No run may be negative, and they must add up to the mask's pixels.
void paint_runs(const std::vector<int64_t>& runs, cv::Mat& mask);

}  // namespace moveseg
