#include "report/comparison.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "media/resample.h"

namespace moveseg {
namespace {

constexpr int kHeight = 192;
constexpr int kGap = 4;
constexpr int kTitleHeight = 24;
const cv::Scalar kPaper = cv::Scalar::all(255);
const cv::Scalar kOutline(255, 40, 200);

cv::Mat tile_of(const cv::Mat& image, const cv::Mat& mask) {
  const cv::Size size(std::clamp(kHeight * image.cols / image.rows, kHeight / 3, 2 * kHeight), kHeight);
  cv::Mat tile = at_size(image, size).clone();
  if (!mask.empty()) {
    const cv::Mat inside = at_size(mask, size) > 127;
    cv::Mat(tile * 0.3).copyTo(tile, ~inside);
    std::vector<std::vector<cv::Point>> outlines;
    cv::findContours(inside, outlines, cv::RETR_LIST, cv::CHAIN_APPROX_SIMPLE);
    cv::drawContours(tile, outlines, -1, kOutline);
  }
  cv::copyMakeBorder(tile, tile, kTitleHeight, kGap, kGap, kGap, cv::BORDER_CONSTANT, kPaper);
  return tile;
}

cv::Mat strip_of(const std::vector<cv::Mat>& images, const MaskRow& row) {
  std::vector<cv::Mat> tiles;
  for (size_t i = 0; i < images.size(); ++i) tiles.push_back(tile_of(images[i], row.masks.at(i)));
  cv::Mat strip;
  cv::hconcat(tiles, strip);
  cv::putText(strip, row.title, {kGap, kTitleHeight - 7}, cv::FONT_HERSHEY_SIMPLEX, 0.55, {}, 1, cv::LINE_AA);
  return strip;
}

}  // namespace

cv::Mat draw_comparison(const std::vector<cv::Mat>& images, const std::vector<MaskRow>& rows) {
  auto picture = strip_of(images, {"photo", std::vector<cv::Mat>(images.size())});
  for (const auto& row : rows) picture.push_back(strip_of(images, row));
  return picture;
}

}  // namespace moveseg
