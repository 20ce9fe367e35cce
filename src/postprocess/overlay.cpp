#include "postprocess/overlay.h"

#include <fmt/format.h>
#include <opencv2/imgproc.hpp>

#include <array>

#include "media/resample.h"

namespace moveseg {
namespace {

constexpr double kTint = 0.25;

}  // namespace

cv::Scalar colour_of(size_t index) {
  constexpr std::array<uint32_t, 8> kColours = {0xffdc00, 0xff00aa, 0x00dcff, 0x50ff50,
                                                0xff7800, 0xaa78ff, 0xff4646, 0x00ffbe};
  const auto rgb = kColours.at(index % kColours.size());
  return cv::Vec3d(rgb >> 16U, (rgb >> 8U) & 0xffU, rgb & 0xffU);
}

cv::Mat draw_overlay(const cv::Mat& image, const std::vector<Object>& objects) {
  const auto size = fit_within(image.size(), 2048);
  const auto shown = at_size(image, size);
  const int pen = 1 + (std::max(size.width, size.height) / 700);
  const auto box_of = [&](const Object& object) {
    return in_whole_pixels(rescaled(object.box, image.size(), size), size);
  };
  cv::Mat canvas = shown * 0.4;
  for (size_t i = objects.size(); i-- > 0;) {  // The first object comes to lie on top.
    const auto box = box_of(objects[i]);
    const cv::Mat pixels = at_size(objects[i].pixels, box.size()) > kForegroundAbove;
    cv::Mat((shown(box) * (1 - kTint)) + (colour_of(i) * kTint)).copyTo(canvas(box), pixels);
    std::vector<std::vector<cv::Point>> outlines;
    cv::findContours(pixels, outlines, cv::RETR_LIST, cv::CHAIN_APPROX_SIMPLE, box.tl());
    cv::drawContours(canvas, outlines, -1, colour_of(i), pen);
  }
  for (size_t i = 0; i < objects.size(); ++i) {
    const auto box = box_of(objects[i]);
    cv::rectangle(canvas, box, colour_of(i), pen);
    if (objects[i].score == 0) continue;
    cv::putText(canvas, fmt::format("{:.2f}", objects[i].score), box.tl() + (cv::Point(3, 12) * pen),
                cv::FONT_HERSHEY_SIMPLEX, 0.4 * pen, colour_of(i), pen, cv::LINE_AA);
  }
  return canvas;
}

}  // namespace moveseg
