#include "report/thumbnails.h"

#include <fmt/format.h>
#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "postprocess/overlay.h"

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

struct Outline {
  cv::Scalar colour;
  std::vector<std::vector<cv::Point>> contours;
};

// In the image's pixels, and exact to a thousandth of its side. The first lies lowest.
std::vector<Outline> outlines_of(const Panels& panels) {
  const auto size = panels.image.size();
  std::vector<Outline> outlines;
  const auto trace = [&](const cv::Mat& pixels, cv::Point corner, const cv::Scalar& colour) {
    if (pixels.empty()) return;
    auto& contours = outlines.emplace_back(Outline{colour}).contours;
    cv::findContours(pixels > kForegroundAbove, contours, cv::RETR_LIST, cv::CHAIN_APPROX_SIMPLE, corner);
    for (auto& contour : contours)
      cv::approxPolyDP(std::vector(contour), contour, std::max({size.width, size.height, 800}) / 1e3, true);
  };
  const auto frame = [&](const std::vector<cv::Rect2d>& boxes, const cv::Scalar& colour) {
    for (const cv::Rect box : boxes)
      outlines.push_back({colour, {{box.tl(), {box.br().x, box.y}, box.br(), {box.x, box.br().y}}}});
  };
  trace(resized(panels.truth, size), {}, kTrueColour);
  frame(panels.true_boxes, kTrueColour);
  if (panels.objects.empty()) trace(resized(panels.mask, size), {}, kFoundColour);
  for (size_t i = panels.objects.size(); i-- > 0;)
    trace(panels.objects[i].pixels, panels.objects[i].box.tl(), colour_of(i));
  frame(panels.boxes, kFoundColour);
  return outlines;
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
    for (auto& [colour, contours] : outlines_of(panels)) {
      for (auto& contour : contours) {
        for (auto& point : contour) point *= scale;
      }
      cv::polylines(image, contours, /*isClosed=*/true, colour, 2, cv::LINE_AA);
    }
  }
  std::vector<Thumbnail> thumbnails = {{"photo", image}, {"mask", mask}, {"truth", truth}};
  std::erase_if(thumbnails, [](const Thumbnail& thumbnail) { return thumbnail.image.empty(); });
  return thumbnails;
}

std::vector<SvgOutline> svg_outlines(const Panels& panels) {
  constexpr size_t kMostLetters = 30'000;  // A mask of noise would swell the page.
  std::vector<SvgOutline> paths;
  size_t letters = 0;
  for (const auto& [colour, contours] : outlines_of(panels)) {
    std::string path;
    for (const auto& contour : contours) {
      if (letters + path.size() > kMostLetters) break;
      path += 'M';
      for (const auto& point : contour) path += fmt::format("{},{} ", point.x, point.y);
      path.back() = 'Z';
    }
    letters += path.size();
    paths.push_back({fmt::format("rgb({} {} {})", colour[0], colour[1], colour[2]), path});
  }
  return paths;
}

}  // namespace moveseg
