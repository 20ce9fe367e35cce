#include "postprocess/canvas.h"

#include <fmt/format.h>
#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <regex>

#include "io/error.h"
#include "media/original.h"
#include "postprocess/objects.h"

namespace moveseg {
namespace {

constexpr int kLongestCanvas = 12000;

// With premultiplied alpha, or transparent pixels would darken the outline.
cv::Mat resized_cutout(const cv::Mat& rgba, cv::Size size) {
  if (rgba.size() == size) return rgba;
  const auto times = [](cv::Vec4f& pixel, float factor) {
    pixel = {pixel[0] * factor, pixel[1] * factor, pixel[2] * factor, pixel[3]};
  };
  cv::Mat_<cv::Vec4f> pixels;
  rgba.convertTo(pixels, CV_32F);
  for (auto& pixel : pixels) times(pixel, pixel[3]);
  cv::resize(pixels, pixels, size, 0, 0, size.width < rgba.cols ? cv::INTER_AREA : cv::INTER_CUBIC);
  for (auto& pixel : pixels) times(pixel, pixel[3] > 0.5F ? 1 / pixel[3] : 0);
  cv::Mat result;
  pixels.convertTo(result, rgba.depth());
  return result;
}

}  // namespace

Canvas::Canvas(const std::string& size, double margin) : margin_(margin) {
  if (size.empty()) return;
  if (std::smatch sides; std::regex_match(size, sides, std::regex("([0-9]{1,5})[xX]([0-9]{1,5})")))
    size_ = {std::stoi(sides[1]), std::stoi(sides[2])};
  if (size_.empty() || std::max(size_.width, size_.height) > kLongestCanvas) {
    throw UsageError("canvas is '{}'. Give a width and a height of 1 to {} pixels, such as 1200x1200.", size,
                     kLongestCanvas);
  }
}

std::string Canvas::identity() const {
  return empty() ? "" : fmt::format(" on {}x{} {}", size_.width, size_.height, margin_);
}

cv::Mat Canvas::centred(const cv::Mat& cutout) const {
  cv::Mat alpha;
  cv::extractChannel(cutout, alpha, 3);
  const auto box = box_around(in_8_bits(alpha) > kForegroundAbove);
  if (box.empty()) return cv::Mat::zeros(size_.empty() ? cutout.size() : size_, cutout.type());

  const double filled = 1 - (2 * margin_);
  const auto size = size_.empty() ? cv::Size(cv::Size2d(box.size()) / filled) : size_;
  const double scale =
      size_.empty() ? 1 : filled * std::min(1.0 * size.width / box.width, 1.0 * size.height / box.height);
  const auto scaled = [&](cv::Point point) { return cv::Point(cv::Point2d(point) * scale); };
  // Soft fur reaches beyond the box, into the margin.
  const auto part = grown(box, std::max(box.width, box.height) / 20, cutout.size());
  const cv::Rect place(
      (cv::Point(size) - scaled(box.size())) / 2 - scaled(box.tl() - part.tl()),
      cv::Size(std::max(1, cvRound(part.width * scale)), std::max(1, cvRound(part.height * scale))));
  cv::Mat canvas = cv::Mat::zeros(size, cutout.type());
  const auto seen = place & cv::Rect({}, size);
  resized_cutout(cutout(part), place.size())(seen - place.tl()).copyTo(canvas(seen));
  return canvas;
}

}  // namespace moveseg
