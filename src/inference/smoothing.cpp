#include "inference/smoothing.h"

#include <Eigen/Core>

#include <array>
#include <vector>

namespace moveseg {
namespace {

constexpr int kNeighbours = 32;
constexpr int kReach = kSmoothingReach;

// For one row of pixels, a column per neighbour.
using Weights = Eigen::Array<float, Eigen::Dynamic, kNeighbours>;

// A plane of fractions whose edges repeat as far as a neighbour can lie.
class Plane {
 public:
  explicit Plane(const cv::Mat& values) : width_(values.cols) {
    cv::copyMakeBorder(values, padded_, kReach, kReach, kReach, kReach, cv::BORDER_REPLICATE);
  }

  Eigen::Map<const Eigen::ArrayXf> row(int y, cv::Point offset = {}) const {
    return {padded_.ptr<float>(y + kReach + offset.y, kReach + offset.x), width_};
  }

  // Neighbours lie in 8 directions, at 1, 2, 4 and 8 pixels.
  Eigen::Map<const Eigen::ArrayXf> neighbours(int y, int which) const {
    constexpr std::array kRight = {-1, 0, 1, -1, 1, -1, 0, 1};
    constexpr std::array kDown = {-1, -1, -1, 0, 0, 1, 1, 1};
    return row(y, cv::Point(kRight[which % 8], kDown[which % 8]) * (1 << (which / 8)));
  }

 private:
  int width_;
  cv::Mat padded_;
};

cv::Mat fractions(const cv::Mat& bytes) {
  cv::Mat result;
  bytes.convertTo(result, CV_32F, 1.0 / 255);
  return result;
}

Weights row_weights(const std::vector<Plane>& channels, int y) {
  const auto width = channels[0].row(y).size();
  Weights distances = Weights::Zero(width, kNeighbours);
  Weights differences(width, kNeighbours);
  for (const auto& channel : channels) {
    for (int k = 0; k < kNeighbours; ++k) differences.col(k) = channel.neighbours(y, k) - channel.row(y);
    const Eigen::ArrayXf mean = differences.rowwise().mean();
    const Eigen::ArrayXf variance =
        (differences.colwise() - mean).square().rowwise().sum() / (kNeighbours - 1);
    const Eigen::ArrayXf scale = (3 * (0.1F * variance.sqrt() + 1e-4F)).inverse();
    distances += differences.abs().colwise() * scale;
  }
  // The cap keeps weights, and their products with the mask, clear of slow denormal numbers.
  const Eigen::ArrayXf nearest = distances.rowwise().minCoeff();
  const Weights weights = (-(distances.colwise() - nearest).min(30.0F)).exp();
  const Eigen::ArrayXf share = weights.rowwise().sum().inverse();
  return weights.colwise() * share;
}

}  // namespace

cv::Mat smooth_along_edges(const cv::Mat& photo, const cv::Mat& mask, int rounds) {
  CV_Assert(photo.type() == CV_8UC3 && mask.type() == CV_8UC1 && photo.size() == mask.size());
  std::vector<cv::Mat> colours;
  cv::split(photo, colours);
  std::vector<Plane> channels;
  for (const auto& colour : colours) channels.emplace_back(fractions(colour));
  std::vector<Weights> weights;
  for (int y = 0; y < photo.rows; ++y) weights.push_back(row_weights(channels, y));

  // Weights sum to 1, so an offset passes through; it too keeps denormal numbers away.
  cv::Mat values = fractions(mask) + 1;
  for (int round = 0; round < rounds; ++round) {
    const Plane before(values);
    for (int y = 0; y < photo.rows; ++y) {
      Eigen::Map<Eigen::ArrayXf> row(values.ptr<float>(y), values.cols);
      const auto term = [&](int k) { return weights[y].col(k) * before.neighbours(y, k); };
      row.setZero();
      for (int k = 0; k < kNeighbours; k += 4) row += term(k) + term(k + 1) + term(k + 2) + term(k + 3);
    }
  }
  cv::Mat smoothed;
  values.convertTo(smoothed, CV_8U, 255, -255);
  return smoothed;
}

}  // namespace moveseg
