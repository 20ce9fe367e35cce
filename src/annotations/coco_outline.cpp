#include "annotations/coco_outline.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace moveseg {
namespace {

// COCO traces a polygon's edges on a grid this many times finer than the pixels.
constexpr int kSubpixels = 5;
constexpr double kFarthest = 1e6;

// start + slope * steps, rounded as in cocoapi. The volatile prevents a fused multiply-add.
int on_grid(int start, double slope, double steps) {
  const volatile double offset = slope * steps;
  return static_cast<int>(start + offset + 0.5);  // NOLINT(bugprone-incorrect-roundings): cocoapi's.
}

// The grid point that lies `step` steps along an edge's longer axis. An edge has the same points both ways.
cv::Point along_edge(cv::Point from, cv::Point to, int step) {
  const auto span = to - from;
  if (std::abs(span.x) < std::abs(span.y)) {
    const auto transposed = along_edge({from.y, from.x}, {to.y, to.x}, step);
    return {transposed.y, transposed.x};
  }
  if (span.x < 0) return along_edge(to, from, -span.x - step);
  return {from.x + step, on_grid(from.y, static_cast<double>(span.y) / std::max(1, span.x), step)};
}

// Where the outline crosses the middle of a pixel column, as sorted places in column-major order. By the
// even-odd rule, the polygon covers from the first to the second, from the third to the fourth, and so on.
std::vector<int64_t> crossings(const std::vector<double>& numbers, cv::Size size) {
  const auto corner = [&](size_t i) {
    i %= numbers.size();
    return cv::Point(on_grid(0, kSubpixels, numbers[i]), on_grid(0, kSubpixels, numbers[i + 1]));
  };
  std::vector<int64_t> places;
  for (size_t i = 0; i < numbers.size(); i += 2) {
    const auto from = corner(i);
    const auto to = corner(i + 2);
    const int steps = std::max(std::abs(to.x - from.x), std::abs(to.y - from.y));
    for (int step = 0; step < steps; ++step) {
      const auto here = along_edge(from, to, step);
      const auto next = along_edge(from, to, step + 1);
      const int left = std::min(here.x, next.x);
      if (here.x == next.x || left % kSubpixels != kSubpixels / 2 || left / kSubpixels >= size.width)
        continue;
      const int row = (std::min(here.y, next.y) + (kSubpixels / 2)) / kSubpixels;
      places.push_back((int64_t{left / kSubpixels} * size.height) + std::clamp(row, 0, size.height));
    }
  }
  std::ranges::sort(places);
  return places;
}

bool is_polygon(const std::vector<double>& numbers) {
  return numbers.size() % 2 == 0 &&
         std::ranges::all_of(numbers, [](double each) { return std::abs(each) < kFarthest; });
}

Runs union_of_polygons(const std::vector<std::vector<double>>& polygons, cv::Size size) {
  std::vector<std::pair<int64_t, int64_t>> spans;
  for (const auto& polygon : polygons) {
    const auto places = crossings(polygon, size);
    for (size_t i = 0; i + 1 < places.size(); i += 2) spans.emplace_back(places[i], places[i + 1]);
  }
  std::ranges::sort(spans);
  Runs runs;
  int64_t covered = 0;
  for (const auto& [begin, end] : spans) {
    if (end <= covered) continue;
    const int64_t start = std::max(begin, covered);
    runs.insert(runs.end(), {start - covered, end - start});
    covered = end;
  }
  runs.push_back((int64_t{size.width} * size.height) - covered);
  return runs;
}

}  // namespace

Runs runs_of(const CocoOutline& outline, cv::Size size) {
  if (size.empty()) return {};
  if (!outline.polygons.empty())
    return std::ranges::all_of(outline.polygons, is_polygon) ? union_of_polygons(outline.polygons, size)
                                                             : Runs();
  const auto pixels = int64_t{size.width} * size.height;
  if (!outline.size.empty() && outline.size != std::vector<double>{1.0 * size.height, 1.0 * size.width})
    return {};
  auto runs = decode_rle(outline.packed_runs);
  for (const double run : outline.runs) {
    if (std::isnan(run) || run < 0 || run > static_cast<double>(pixels)) return {};
    runs.push_back(std::llround(run));
  }
  return std::reduce(runs.begin(), runs.end()) == pixels ? runs : Runs();
}

}  // namespace moveseg
