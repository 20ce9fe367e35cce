// The sparse grid over (x, y, luma, chroma) on which the bilateral solver works.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <utility>
#include <vector>

namespace moveseg {

class BilateralGrid {
 public:
  using Values = cv::Mat_<double>;  // A row with one value per vertex.

  // The weight of a vertex in its own blur; each neighbour's is 1.
  static constexpr double kCentreWeight = 10;

  explicit BilateralGrid(const cv::Mat& image);

  // The number of pixels at each vertex.
  Values counts() const { return Values(counts_, true).reshape(1, 1); }
  // The sum of a float32 image's pixels at each vertex.
  Values splat(const cv::Mat& image) const;
  // The float32 image in which each pixel has its vertex's value.
  cv::Mat slice(const Values& values) const;
  Values blur(const Values& values) const;

 private:
  // Calls visit(pixel's x, its vertex) along one row.
  template <typename Visit>
  void along_row(int y, const Visit& visit) const;

  // A cell is a square of 256 pixels, and its vertices are numbered consecutively.
  int cells_across_;
  std::vector<int> cell_starts_;
  cv::Mat_<uint8_t> vertex_in_cell_;
  std::vector<double> counts_;
  std::vector<std::pair<int, int>> edges_;
};

}  // namespace moveseg
