#include "report/thumbnails.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace moveseg {
namespace {

constexpr double kLongSide = 224;
// Magenta and green, as the gallery's legend says.
const cv::Scalar kFoundColour(255, 40, 200);
const cv::Scalar kTrueColour(40, 255, 80);

cv::Size thumbnail_size(cv::Size size) {
  const double scale = kLongSide / std::max(size.width, size.height);
  return {std::max(1, cvRound(size.width * scale)), std::max(1, cvRound(size.height * scale))};
}

cv::Mat resized(const cv::Mat& image, cv::Size size) {
  cv::Mat result;
  if (!image.empty()) cv::resize(image, result, size, 0, 0, cv::INTER_AREA);
  return result;
}

void draw_outline(cv::Mat& canvas, const cv::Mat& mask, const cv::Scalar& colour) {
  if (mask.empty()) return;
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(mask > 127, outlines, cv::RETR_LIST, cv::CHAIN_APPROX_SIMPLE);
  cv::drawContours(canvas, outlines, -1, colour, 2, cv::LINE_AA);
}

void draw_boxes(cv::Mat& canvas, const std::vector<cv::Rect2d>& boxes, double scale,
                const cv::Scalar& colour) {
  for (const auto& box : boxes) cv::rectangle(canvas, box.tl() * scale, box.br() * scale, colour, 2);
}

}  // namespace

std::vector<Thumbnail> draw_thumbnails(const Panels& panels) {
  const cv::Mat& other = panels.mask.empty() ? panels.truth : panels.mask;
  const cv::Mat& first = panels.image.empty() ? other : panels.image;
  if (first.empty()) return {};
  const auto size = thumbnail_size(first.size());
  const cv::Mat mask = resized(panels.mask, size);
  const cv::Mat truth = resized(panels.truth, size);
  cv::Mat image = resized(panels.image, size);
  if (!image.empty()) {
    const double scale = kLongSide / std::max(first.cols, first.rows);
    draw_outline(image, truth, kTrueColour);
    draw_boxes(image, panels.true_boxes, scale, kTrueColour);
    draw_outline(image, mask, kFoundColour);
    draw_boxes(image, panels.boxes, scale, kFoundColour);
  }
  std::vector<Thumbnail> thumbnails = {{"photo", image}, {"mask", mask}, {"truth", truth}};
  std::erase_if(thumbnails, [](const Thumbnail& thumbnail) { return thumbnail.image.empty(); });
  return thumbnails;
}

}  // namespace moveseg
