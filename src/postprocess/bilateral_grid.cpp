#include "postprocess/bilateral_grid.h"

#include <cmath>

namespace moveseg {
namespace {

constexpr int kSpaceSigma = 16;
constexpr int kLumaSigma = 16;
constexpr int kChromaSigma = 8;
// An axis's stride in a packed key: its bins plus one, so that a step cannot overflow into the next axis.
constexpr int kAxis = (256 / kChromaSigma) + 1;

// floor((weights . rgb + offset) / sigma), with the weights in millionths.
template <int kRed, int kGreen, int kBlue, int kOffset, int kSigma>
int colour_bin(const cv::Vec3b& rgb) {
  constexpr unsigned kWidth = kSigma * 1'000'000;
  const auto exact =
      static_cast<unsigned>((kRed * rgb[0]) + (kGreen * rgb[1]) + (kBlue * rgb[2]) + (kOffset * 1'000'000));
  if (exact % kWidth != 0) return static_cast<int>(exact / kWidth);
  // Greys lie exactly on a bin's border. To match published results, they are rounded as NumPy's matmul does.
  const double rounded = std::fma(rgb[2], kBlue / 1e6, std::fma(rgb[1], kGreen / 1e6, rgb[0] * (kRed / 1e6)));
  return static_cast<int>((rounded + kOffset) / kSigma);
}

int colour_key(const cv::Vec3b& rgb) {
  const int y = colour_bin<299'000, 587'000, 114'000, 0, kLumaSigma>(rgb);
  const int u = colour_bin<-168'736, -331'264, 500'000, 128, kChromaSigma>(rgb);
  const int v = colour_bin<500'000, -418'688, -81'312, 128, kChromaSigma>(rgb);
  return (((y * kAxis) + u) * kAxis) + v;
}

}  // namespace

BilateralGrid::BilateralGrid(const cv::Mat& image)
    : cells_across_((image.cols + kSpaceSigma - 1) / kSpaceSigma),
      cell_starts_{0},
      vertex_in_cell_(image.size()) {
  // Each colour bin's latest vertex. An index below the current cell's first belongs to an earlier cell.
  std::vector<int> newest(size_t{(256 / kLumaSigma) + 1} * kAxis * kAxis, -1);
  std::vector<int> keys;
  const auto connect = [&](int cell, int step, int first) {
    for (int vertex = cell_starts_[cell]; vertex < cell_starts_[cell + 1]; ++vertex) {
      if (const int other = newest[keys[vertex] + step]; other >= first) edges_.emplace_back(vertex, other);
    }
  };
  const int cells = cells_across_ * ((image.rows + kSpaceSigma - 1) / kSpaceSigma);
  for (int cell = 0; cell < cells; ++cell) {
    const int first = cell_starts_.back();
    const int left = cell % cells_across_ * kSpaceSigma;
    const int top = cell / cells_across_ * kSpaceSigma;
    const int right = std::min(left + kSpaceSigma, image.cols);
    for (int y = top; y < std::min(top + kSpaceSigma, image.rows); ++y) {
      const auto* colours = image.ptr<cv::Vec3b>(y);
      uint8_t* vertices = vertex_in_cell_[y];
      for (int x = left; x < right; ++x) {
        const int key = colour_key(colours[x]);
        if (newest[key] < first) {
          newest[key] = static_cast<int>(keys.size());
          keys.push_back(key);
          counts_.push_back(0);
        }
        ++counts_[newest[key]];
        vertices[x] = static_cast<uint8_t>(newest[key] - first);
      }
    }
    cell_starts_.push_back(static_cast<int>(keys.size()));
    for (const int step : {1, kAxis, kAxis * kAxis}) connect(cell, step, first);
    if (left > 0) connect(cell - 1, 0, first);
    if (top > 0) connect(cell - cells_across_, 0, first);
  }
}

template <typename Visit>
void BilateralGrid::along_row(int y, const Visit& visit) const {
  const int* starts = &cell_starts_[static_cast<size_t>(y / kSpaceSigma) * cells_across_];
  const uint8_t* vertices = vertex_in_cell_[y];
  for (int x = 0; x < vertex_in_cell_.cols; ++x) visit(x, starts[x / kSpaceSigma] + vertices[x]);
}

BilateralGrid::Values BilateralGrid::splat(const cv::Mat& image) const {
  Values values(1, cell_starts_.back(), 0.0);
  for (int y = 0; y < image.rows; ++y) {
    along_row(y,
              [sums = values[0], row = image.ptr<float>(y)](int x, int vertex) { sums[vertex] += row[x]; });
  }
  return values;
}

cv::Mat BilateralGrid::slice(const Values& values) const {
  cv::Mat_<float> image(vertex_in_cell_.size());
  for (int y = 0; y < image.rows; ++y) {
    along_row(y, [from = values[0], row = image[y]](int x, int vertex) {
      row[x] = static_cast<float>(from[vertex]);
    });
  }
  return image;
}

BilateralGrid::Values BilateralGrid::blur(const Values& values) const {
  Values blurred = values * kCentreWeight;
  const double* from = values[0];
  double* to = blurred[0];
  for (const auto& [a, b] : edges_) {
    to[a] += from[b];
    to[b] += from[a];
  }
  return blurred;
}

}  // namespace moveseg
