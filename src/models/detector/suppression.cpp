#include "models/detector/suppression.h"

#include <algorithm>
#include <array>

namespace moveseg {

std::vector<int64_t> suppress_overlaps(std::span<const float> edges, float iou_threshold, int64_t most) {
  std::vector<int64_t> places;
  std::array<std::vector<float>, 4> kept;  // By coordinate, so that the compiler vectorises the inner loop.
  const auto& [left, top, right, bottom] = kept;
  for (size_t place = 0; 4 * place < edges.size() && std::ssize(places) != most; ++place) {
    const auto own = edges.subspan(4 * place, 4);
    const float area = (own[2] - own[0]) * (own[3] - own[1]);
    int overlaps = 0;
    for (size_t i = 0; i < left.size(); ++i) {
      const float width = std::min(own[2], right[i]) - std::max(own[0], left[i]);
      const float height = std::min(own[3], bottom[i]) - std::max(own[1], top[i]);
      const float both = std::max(width, 0.F) * std::max(height, 0.F);
      const float either = area + ((right[i] - left[i]) * (bottom[i] - top[i])) - both;
      overlaps += static_cast<int>(both / either > iou_threshold);
    }
    if (overlaps > 0) continue;
    for (size_t i = 0; i < kept.size(); ++i) kept.at(i).push_back(own[i]);
    places.push_back(static_cast<int64_t>(place));
  }
  return places;
}

}  // namespace moveseg
