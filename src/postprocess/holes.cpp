#include "postprocess/holes.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <optional>
#include <vector>

#include "media/resample.h"
#include "postprocess/least_squares.h"
#include "postprocess/objects.h"

namespace moveseg {
namespace {

constexpr int kLongSide = 1024;
constexpr float kMostNoise = 2.5F;  // Of a plain background, in 8-bit levels after a blur of one pixel.
constexpr double kLeastArea = 1e-3;
constexpr double kMostGrowth = 1.5;  // At twice the tolerance, as MSER tests stability (Matas et al. 2002).
constexpr double kLeastSolidity = 0.97;  // So a label with print, or the white of an eye, stays.

// The background as a linear gradient.
struct Backdrop {
  cv::Matx33d plane;  // From (1, x, y) to RGB.
  float noise = 0;    // The median distance from it.

  float distance(const cv::Vec3b& colour, cv::Point at) const {
    return static_cast<float>(cv::norm(cv::Vec3d(colour) - (plane * cv::Vec3d(1, at.x, at.y)), cv::NORM_INF));
  }

  cv::Mat distances(const cv::Mat_<cv::Vec3b>& image) const {
    cv::Mat_<float> found(image.size());
    for (int y = 0; y < image.rows; ++y) {
      for (int x = 0; x < image.cols; ++x) found(y, x) = distance(image(y, x), {x, y});
    }
    return found;
  }
};

// By least trimmed squares, since the band around an object may also hold its shadow.
std::optional<Backdrop> plain_backdrop(const cv::Mat_<cv::Vec3b>& image, const cv::Mat& foreground) {
  const auto away = depth_in(~foreground);
  const auto side = static_cast<float>(std::max(image.cols, image.rows));
  std::vector<std::pair<float, cv::Point>> band;
  for (int y = 0; y < image.rows; y += 4) {
    for (int x = 0; x < image.cols; x += 4) {
      if (away(y, x) > side / 80 && away(y, x) < side / 12) band.emplace_back(0, cv::Point(x, y));
    }
  }
  if (band.size() < 20) return {};
  Backdrop backdrop;
  for (int round = 0; round < 3; ++round) {
    LeastSquares<3, 3> gradient;
    for (size_t i = 0; i < (round == 0 ? band.size() : band.size() * 7 / 10); ++i)
      gradient.add(cv::Vec3d(1, band[i].second.x, band[i].second.y), image(band[i].second));
    backdrop.plane = gradient.fit();
    for (auto& [distance, at] : band) distance = backdrop.distance(image(at), at);
    std::ranges::stable_sort(band, {}, [](const auto& each) { return each.first; });
  }
  backdrop.noise = band[band.size() / 2].first;
  return backdrop.noise <= kMostNoise ? std::optional(backdrop) : std::nullopt;
}

cv::Mat filled(const cv::Mat& pixels) {
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(pixels, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  cv::Mat solid = cv::Mat::zeros(pixels.size(), CV_8U);
  cv::drawContours(solid, outlines, -1, 255, cv::FILLED);
  return solid;
}

cv::Mat find_holes(const cv::Mat& distances, float noise) {
  const double tolerance = 1.5 + (3 * noise);
  const cv::Rect inside(1, 1, distances.cols - 2, distances.rows - 2);
  cv::Mat holes = cv::Mat::zeros(distances.size(), CV_8U);
  for (const auto& area : find_objects(distances <= (2 * tolerance) + 2)) {
    const auto size = static_cast<double>(area.area);
    if (size < kLeastArea * static_cast<double>(distances.total())) break;
    const auto solid = filled(area.pixels);
    if ((area.box & inside) == area.box && size >= kLeastSolidity * cv::countNonZero(solid) &&
        size <= kMostGrowth * cv::countNonZero(area.pixels & (distances(area.box) <= tolerance))) {
      holes(area.box).setTo(255, solid);
    }
  }
  return holes;
}

// Near the holes, a pixel's opacity is its distance from the backdrop, as a share of its neighbours' largest.
cv::Mat opacity_around(const cv::Mat& holes, const cv::Mat& distances) {
  cv::Mat near;
  cv::Mat largest;
  cv::dilate(holes, near, {}, {-1, -1}, 3);
  cv::dilate(distances, largest, {}, {-1, -1}, 3);
  cv::Mat opacity;
  cv::Mat(distances / cv::max(largest, 1)).convertTo(opacity, CV_8U, 4 * 255, -1.5 * 255);
  opacity.setTo(255, ~near);
  opacity.setTo(0, holes);
  return opacity;
}

}  // namespace

bool open_plain_holes(cv::Mat& mask, const cv::Mat& image) {
  const auto size = fit_within(mask.size(), kLongSide);
  const auto sharp = at_size(image, size);
  cv::Mat blurred;
  cv::GaussianBlur(sharp, blurred, {}, 1);
  const auto backdrop = plain_backdrop(blurred, at_size(mask, size) > kForegroundAbove);
  if (!backdrop) return false;
  const auto holes = find_holes(backdrop->distances(blurred), backdrop->noise);
  if (cv::countNonZero(holes) == 0) return false;
  cv::min(mask, at_size(opacity_around(holes, backdrop->distances(sharp)), mask.size()), mask);
  return true;
}

}  // namespace moveseg
