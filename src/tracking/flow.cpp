#include "tracking/flow.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "io/module.h"
#include "tracking/flow_module.h"

namespace moveseg {
namespace {

constexpr double kFlowSide = 420;
constexpr int kLeastFlowSide = 64;  // DIS needs room for its pyramid.

cv::Mat grey(const cv::Mat& image) {
  cv::Mat result;
  cv::cvtColor(image, result, cv::COLOR_RGB2GRAY);
  return result;
}

// The camera's flow is a quadratic function of the position, as that of a plane is for small motions.
using CameraModel = cv::Matx<double, 6, 2>;

cv::Vec6d monomials(cv::Point pixel, cv::Size size) {
  const double x = (1.0 * pixel.x / size.width) - 0.5;
  const double y = (1.0 * pixel.y / size.height) - 0.5;
  return {1, x, y, x * x, x * y, y * y};
}

double residual(const CameraModel& camera, const cv::Mat_<cv::Vec2f>& flow, cv::Point pixel) {
  return cv::norm((camera.t() * monomials(pixel, flow.size())) - cv::Vec2d(flow(pixel)));
}

// Iteratively reweighted least squares, with Cauchy's loss (Odobez and Bouthemy 1995).
CameraModel fit_camera(const cv::Mat_<cv::Vec2f>& flow, const cv::Mat_<float>& background) {
  constexpr int kIterations = 6;
  constexpr int kStride = 8;
  constexpr double kLeastWeight = 0.02;
  constexpr double kNoise = 0.5;
  CameraModel camera;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    cv::Matx66d gram;
    CameraModel moments;
    for (int y = kStride / 2; y < flow.rows; y += kStride) {
      for (int x = kStride / 2; x < flow.cols; x += kStride) {
        const double miss = iteration == 0 ? 0 : residual(camera, flow, {x, y});
        const double weight = (kLeastWeight + background(y, x)) / ((kNoise * kNoise) + (miss * miss));
        const auto terms = monomials({x, y}, flow.size());
        gram += weight * terms * terms.t();
        moments += weight * terms * cv::Vec2d(flow(y, x)).t();
      }
    }
    camera = gram.solve(moments, cv::DECOMP_CHOLESKY);
  }
  return camera;
}

}  // namespace

cv::Mat resized(const cv::Mat& map, cv::Size size) {
  cv::Mat result;
  cv::resize(map, result, size, 0, 0, size.area() < map.size().area() ? cv::INTER_AREA : cv::INTER_LINEAR);
  return result;
}

cv::Mat at_flow_size(const cv::Mat& frame) {
  const double scale = std::min(1.0, kFlowSide / std::max(frame.cols, frame.rows));
  const auto scaled = [&](int side) { return std::max(kLeastFlowSide, cvRound(scale * side)); };
  return resized(frame, {scaled(frame.cols), scaled(frame.rows)});
}

Flow::Flow(const cv::Mat& from, const cv::Mat& to) {
  static const auto dense_flow = reinterpret_cast<decltype(&move_dense_flow)>(module_function(
      "flow", "move_dense_flow", "OpenCV's video library", "Install the version that this was built with."));
  cv::Mat vectors;
  dense_flow(grey(from), grey(to), vectors);
  vectors_ = vectors;
  cv::Mat difference;
  cv::absdiff(from, warp_back(to), difference);
  grey(difference).convertTo(error_, CV_32F);
}

cv::Mat Flow::warp_back(const cv::Mat& map) const {
  cv::Mat_<cv::Vec2f> sources = resized(vectors_, map.size());
  const cv::Vec2f scale = cv::Vec2d(1.0 * map.cols / vectors_.cols, 1.0 * map.rows / vectors_.rows);
  for (int y = 0; y < map.rows; ++y) {
    for (int x = 0; x < map.cols; ++x) sources(y, x) = sources(y, x).mul(scale) + cv::Vec2f(cv::Vec2i(x, y));
  }
  cv::Mat warped;
  cv::remap(map, warped, sources, {}, cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  return warped;
}

cv::Mat_<float> Flow::residual_motion(const cv::Mat_<float>& background) const {
  const auto camera = fit_camera(vectors_, resized(background, vectors_.size()));
  cv::Mat_<float> motion(vectors_.size());
  for (int y = 0; y < motion.rows; ++y) {
    for (int x = 0; x < motion.cols; ++x)
      motion(y, x) = static_cast<float>(residual(camera, vectors_, {x, y}));
  }
  return motion;
}

}  // namespace moveseg
