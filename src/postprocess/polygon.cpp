#include "postprocess/polygon.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "postprocess/bridges.h"

namespace moveseg {
namespace {

// The first contour always stays, if need be with a lower tolerance.
std::vector<Contour> simplified(const std::vector<Contour>& contours, double tolerance) {
  std::vector<Contour> kept;
  for (const auto& contour : contours) {
    Contour fewer;
    cv::approxPolyDP(contour, fewer, tolerance, /*closed=*/true);
    if (fewer.size() >= 3) {
      kept.push_back(fewer);
    } else if (kept.empty()) {
      kept.push_back(tolerance < 1 ? contour : simplified({contour}, tolerance / 2).front());
    }
  }
  return kept;
}

Contour bridged_contours(const cv::Mat& pixels, cv::Point corner, double tolerance) {
  // Holes run against the outer contours, so both the even-odd and the nonzero rule leave them empty.
  std::vector<Contour> contours;
  cv::findContours(pixels, contours, cv::RETR_LIST, cv::CHAIN_APPROX_SIMPLE, corner);
  std::ranges::stable_sort(contours, std::greater{},
                           [](const Contour& each) { return cv::boundingRect(each).area(); });
  return bridged(tolerance > 0 ? simplified(contours, tolerance) : contours);
}

}  // namespace

std::vector<cv::Point2d> polygon_of(const Object& object, double tolerance) {
  const auto corners = bridged_contours(object.pixels, object.box.tl(), tolerance);
  const cv::Rect2d box = object.box;
  if (corners.size() < 3) return {box.tl(), {box.br().x, box.y}, box.br(), {box.x, box.br().y}};
  std::vector<cv::Point2d> polygon;
  for (const auto& corner : corners) polygon.emplace_back(corner.x + 0.5, corner.y + 0.5);
  return polygon;
}

std::vector<cv::Point> exact_polygon_of(const Object& object, double tolerance) {
  // At twice the size, each contour pixel lies in one corner of an original pixel.
  cv::Mat doubled;
  cv::resize(object.pixels, doubled, {}, 2, 2, cv::INTER_NEAREST);
  Contour corners;
  for (const auto& pixel : bridged_contours(doubled, 2 * object.box.tl(), 2 * tolerance)) {
    const cv::Point corner((pixel.x + 1) / 2, (pixel.y + 1) / 2);
    const auto last = corners.empty() ? cv::Point(-1, corner.y) : corners.back();
    // A slanted bridge could cross a pixel's centre, so it turns a corner: the same one in both directions.
    if (tolerance == 0 && last.x != corner.x && last.y != corner.y)
      corners.emplace_back(last.y < corner.y ? last.x : corner.x, std::max(last.y, corner.y));
    if (last != corner) corners.push_back(corner);
  }
  return corners;
}

}  // namespace moveseg
