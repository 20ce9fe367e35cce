// The loop of non-maximum suppression, apart from libtorch so that it can be compiled for speed.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace moveseg {

// `edges` has the left, top, right and bottom of each box, the best first. Returns the places of at most
// `most` boxes.
std::vector<int64_t> suppress_overlaps(std::span<const float> edges, float iou_threshold, int64_t most);

}  // namespace moveseg
