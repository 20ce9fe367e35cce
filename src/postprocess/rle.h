// COCO's run-length encoding (RLE) of binary masks.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace moveseg {

// The lengths of alternate runs of background and foreground, down the columns of an image.
using Runs = std::vector<int64_t>;

// Of an image of `size` that is empty but for `pixels` (8-bit, foreground where not 0), whose top left lies
// at `corner`.
Runs run_lengths(const cv::Mat& pixels, cv::Point corner, cv::Size size);

// The "counts" string that pycocotools gives.
std::string encode_rle(const Runs& runs);
// Empty if `counts` is damaged.
Runs decode_rle(const std::string& counts);

// Sets the foreground runs to 255. No run may be negative, and they must add up to the mask's pixels.
void paint_runs(const Runs& runs, cv::Mat& mask);
// The same into a part of an image of that height, which starts at `corner` and holds all the foreground.
void paint_runs(const Runs& runs, int height, cv::Point corner, cv::Mat& part);

// Pixels of foreground: of one mask, and that two masks of one image share.
int64_t area_of(const Runs& runs);
int64_t overlap_area(const Runs& a, const Runs& b);

// Around the foreground, in an image of that height.
cv::Rect bounding_box(const Runs& runs, int height);

}  // namespace moveseg
