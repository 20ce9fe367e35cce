#include "postprocess/closed_form_matting.h"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

#include <vector>

namespace moveseg {
namespace {

constexpr double kSmoothness = 3e-5;  // Levin et al.'s epsilon.
constexpr double kResidual = 1e-3;
constexpr int kMostSteps = 150;
constexpr int kEnlargingTile = 256;

using Laplacian = Eigen::SparseMatrix<float, Eigen::RowMajor>;
using Stencil = cv::Matx<float, 5, 5>;  // A pixel's row of the matting Laplacian.

// The least-squares fit of alpha to the colours of a 3 x 3 window.
struct Window {
  Window(const cv::Mat_<cv::Vec3b>& image, cv::Point middle) : centre(middle) {
    for (int k = 0; k < 9; ++k) {
      for (int channel = 0; channel < 3; ++channel) deviations(k, channel) = image(pixel(k))[channel] / 255.0;
    }
    mean = deviations.colwise().mean();
    deviations.rowwise() -= mean;
    const Eigen::Matrix3d scatter =
        deviations.transpose().lazyProduct(deviations) + (kSmoothness * Eigen::Matrix3d::Identity());
    slopes = scatter.inverse().lazyProduct(deviations.transpose());
  }

  cv::Point pixel(int k) const { return centre + cv::Point((k % 3) - 1, (k / 3) - 1); }

  cv::Point centre;
  Eigen::RowVector3d mean;
  Eigen::Matrix<double, 9, 3> deviations;
  Eigen::Matrix<double, 3, 9> slopes;  // Times the window's alphas, gives alpha's slope along each channel.
};

// The centres of the whole windows that hold an unknown pixel.
std::vector<cv::Point> window_centres(const cv::Mat& unknown) {
  cv::Mat centres;
  cv::dilate(unknown, centres, {});
  cv::rectangle(centres, {{}, centres.size()}, 0);
  std::vector<cv::Point> found;
  cv::findNonZero(centres, found);
  return found;
}

// `index` numbers the unknown pixels, and is -1 at the others.
std::vector<Stencil> laplacian_rows(const MattingProblem& problem, const cv::Mat_<int>& index, size_t count) {
  std::vector<Stencil> rows(count);
  for (const auto centre : window_centres(problem.unknown)) {
    const Window window(problem.image, centre);
    const Eigen::Matrix<double, 9, 9> affinity =
        window.deviations.lazyProduct(window.slopes).array() + (1.0 / 9);
    for (int k = 0; k < 9; ++k) {
      if (index(window.pixel(k)) < 0) continue;
      auto& row = rows[static_cast<size_t>(index(window.pixel(k)))];
      row(2, 2) += 1;
      for (int j = 0; j < 9; ++j)
        row(2 + (j / 3) - (k / 3), 2 + (j % 3) - (k % 3)) -= static_cast<float>(affinity(k, j));
    }
  }
  return rows;
}

// For each pixel, the slopes and the offset by which its window turns 8-bit RGB into 8-bit alpha.
cv::Mat_<cv::Vec4f> linear_functions(const cv::Mat_<float>& alpha, const MattingProblem& problem) {
  cv::Mat_<cv::Vec4f> functions(alpha.size(), cv::Vec4f());
  cv::insertChannel(255 * alpha, functions, 3);
  for (const auto centre : window_centres(problem.unknown)) {
    const Window window(problem.image, centre);
    Eigen::Matrix<double, 9, 1> alphas;
    for (int k = 0; k < 9; ++k) alphas[k] = alpha(window.pixel(k));
    const Eigen::Vector3d slope = window.slopes * alphas;
    functions(centre) =
        cv::Vec4d(slope[0], slope[1], slope[2], 255 * (alphas.mean() - window.mean.dot(slope)));
  }
  return functions;
}

}  // namespace

cv::Mat_<float> solve_alpha(const MattingProblem& problem) {
  cv::Mat_<float> alpha;
  problem.prior.convertTo(alpha, CV_32F, 1.0 / 255);
  std::vector<cv::Point> pixels;
  cv::findNonZero(problem.unknown, pixels);
  if (pixels.empty()) return alpha;
  cv::Mat_<int> index(alpha.size(), -1);
  Eigen::VectorXf prior(pixels.size());
  for (int i = 0; const auto pixel : pixels) {
    prior[i] = alpha(pixel);
    index(pixel) = i++;
  }

  // (L + weight) alpha = weight prior, with the known pixels' terms moved to the right side.
  const auto weight = static_cast<float>(problem.prior_weight);
  Laplacian matrix(prior.size(), prior.size());
  matrix.reserve(Stencil::channels * prior.size());
  Eigen::VectorXf right = weight * prior;
  for (int i = 0; auto& row : laplacian_rows(problem, index, pixels.size())) {
    matrix.startVec(i);
    row(2, 2) += weight;
    for (int k = 0; k < Stencil::channels; ++k) {
      const float entry = row(k / 5, k % 5);
      if (entry == 0) continue;  // So are all that lie outside the image.
      const auto other = pixels[static_cast<size_t>(i)] + cv::Point((k % 5) - 2, (k / 5) - 2);
      if (index(other) < 0) {
        right[i] -= entry * alpha(other);
      } else {
        matrix.insertBack(i, index(other)) = entry;
      }
    }
    ++i;
  }
  matrix.finalize();

  Eigen::ConjugateGradient<Laplacian, Eigen::Lower | Eigen::Upper> solver(matrix);
  solver.setTolerance(kResidual).setMaxIterations(kMostSteps);
  const Eigen::VectorXf solved = solver.solveWithGuess(right, prior);
  for (int i = 0; const auto pixel : pixels) alpha(pixel) = solved[i++];
  return alpha;
}

cv::Mat enlarge_alpha(const cv::Mat_<float>& alpha, const MattingProblem& problem,
                      const cv::Mat_<cv::Vec3b>& large) {
  const auto functions = linear_functions(alpha, problem);
  const double step_x = static_cast<double>(alpha.cols) / large.cols;
  const double step_y = static_cast<double>(alpha.rows) / large.rows;
  cv::Mat_<uint8_t> enlarged(large.size());
  cv::Mat_<cv::Vec4f> local;  // Made for one tile at a time, to bound memory.
  for (int top = 0; top < large.rows; top += kEnlargingTile) {
    for (int left = 0; left < large.cols; left += kEnlargingTile) {
      const auto tile = cv::Rect(left, top, kEnlargingTile, kEnlargingTile) & cv::Rect({}, large.size());
      const cv::Matx23d to_small(step_x, 0, ((left + 0.5) * step_x) - 0.5, 0, step_y,
                                 ((top + 0.5) * step_y) - 0.5);
      cv::warpAffine(functions, local, to_small, tile.size(), cv::INTER_LINEAR | cv::WARP_INVERSE_MAP,
                     cv::BORDER_REPLICATE);
      for (int y = 0; y < tile.height; ++y) {
        for (int x = 0; x < tile.width; ++x) {
          const cv::Vec3f colour = large(top + y, left + x);
          enlarged(top + y, left + x) =
              cv::saturate_cast<uint8_t>(local(y, x).dot({colour[0], colour[1], colour[2], 1}));
        }
      }
    }
  }
  return enlarged;
}

}  // namespace moveseg
