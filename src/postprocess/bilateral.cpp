#include "postprocess/bilateral.h"

#include "postprocess/bilateral_grid.h"

namespace moveseg {
namespace {

using Values = BilateralGrid::Values;

constexpr double kLambda = 256;
constexpr double kConfidence = 0.999;
constexpr double kDiagonalFloor = 1e-5;
constexpr double kTolerance = 1e-5;
constexpr int kBistochasticRounds = 10;
constexpr int kMostIterations = 25;

// The matrix lambda (Dm - Dn B Dn) + diag(confidence) of Barron and Poole's equation 6.
class System {
 public:
  System(const BilateralGrid& grid, const Values& counts) : grid_(grid), n_(counts.size(), 1.0) {
    for (int round = 0; round < kBistochasticRounds; ++round) cv::sqrt(n_.mul(counts) / grid.blur(n_), n_);
    own_ = n_.mul(grid.blur(n_), kLambda) + counts * kConfidence;
  }

  Values times(const Values& y) const { return own_.mul(y) - n_.mul(grid_.blur(n_.mul(y)), kLambda); }
  Values diagonal() const { return own_ - n_.mul(n_, kLambda * BilateralGrid::kCentreWeight); }

 private:
  const BilateralGrid& grid_;
  Values n_;
  Values own_;
};

Values conjugate_gradients(const System& system, const Values& b, Values y) {
  const Values jacobi = 1 / cv::max(system.diagonal(), kDiagonalFloor);
  const double enough = kTolerance * cv::norm(b);
  Values residual = b - system.times(y);
  Values direction(y.size(), 0.0);
  double last_rho = 1;
  for (int iteration = 0; iteration < kMostIterations && cv::norm(residual) > enough; ++iteration) {
    const Values z = residual.mul(jacobi);
    const double rho = residual.dot(z);
    cv::scaleAdd(direction, rho / last_rho, z, direction);
    const Values change = system.times(direction);
    const double alpha = rho / direction.dot(change);
    cv::scaleAdd(direction, alpha, y, y);
    cv::scaleAdd(change, -alpha, residual, residual);
    last_rho = rho;
  }
  return y;
}

}  // namespace

cv::Mat bilateral_solve(const cv::Mat& image, const cv::Mat& target) {
  CV_Assert(image.type() == CV_8UC3 && target.channels() == 1 && image.size() == target.size());
  cv::Mat fractions;
  target.convertTo(fractions, CV_32F, target.depth() == CV_8U ? 1.0 / 255 : 1);
  const BilateralGrid grid(image);
  const Values counts = grid.counts();
  const Values sums = grid.splat(fractions);
  return grid.slice(conjugate_gradients(System(grid, counts), sums * kConfidence, sums / counts));
}

}  // namespace moveseg
