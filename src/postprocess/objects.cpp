#include "postprocess/objects.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>
#include <tuple>

namespace moveseg {
cv::Rect in_whole_pixels(const cv::Rect2d& box, cv::Size size) {
  const int left = std::clamp(cvRound(box.x), 0, size.width - 1);
  const int top = std::clamp(cvRound(box.y), 0, size.height - 1);
  return {cv::Point(left, top), cv::Point(std::clamp(cvRound(box.br().x), left + 1, size.width),
                                          std::clamp(cvRound(box.br().y), top + 1, size.height))};
}

cv::Rect box_around(const cv::Mat& foreground) {
  const auto extent = [&](int axis) {
    cv::Mat any;
    cv::reduce(foreground, any, axis, cv::REDUCE_MAX);
    std::vector<cv::Point> places;
    cv::findNonZero(any, places);
    return cv::boundingRect(places);
  };
  const auto across = extent(0);
  const auto down = extent(1);
  return {across.x, down.y, across.width, down.height};
}

cv::Mat_<float> depth_in(const cv::Mat& region) {
  cv::Mat depth;
  cv::distanceTransform(region, depth, cv::DIST_L2, 3);
  return depth;
}

std::vector<Object> find_objects(const cv::Mat& mask) {
  const cv::Mat foreground = mask > kForegroundAbove;
  const auto around = box_around(foreground);
  if (around.empty()) return {};
  cv::Mat labels;
  cv::Mat_<int> statistics;
  cv::Mat centres;
  const int count = cv::connectedComponentsWithStats(foreground(around), labels, statistics, centres, 8);

  std::vector<Object> objects;
  for (int label = 1; label < count; ++label) {
    const int* row = statistics[label];
    const cv::Rect inside(row[cv::CC_STAT_LEFT], row[cv::CC_STAT_TOP], row[cv::CC_STAT_WIDTH],
                          row[cv::CC_STAT_HEIGHT]);
    Object object{
        .box = inside + around.tl(), .area = row[cv::CC_STAT_AREA], .pixels = labels(inside) == label};
    object.opacity = mask(object.box);
    object.score = cv::mean(object.opacity, object.pixels)[0] / 255;
    objects.push_back(std::move(object));
  }
  // OpenCV's numbering depends on its algorithm, so ties go by position.
  std::ranges::sort(objects, {},
                    [](const Object& one) { return std::tuple(-one.area, one.box.y, one.box.x); });
  return objects;
}

Object object_in(const cv::Mat& mask, cv::Point corner, double score) {
  const cv::Mat foreground = mask > kForegroundAbove;
  const auto box = box_around(foreground);
  if (box.empty()) return {};
  return {.box = box + corner,
          .area = cv::countNonZero(foreground),
          .score = score,
          .pixels = foreground(box),
          .opacity = mask(box)};
}

cv::Mat own_mask(const Object& object) {
  cv::Mat near;
  cv::dilate(object.pixels, near, {});
  return cv::max(cv::Mat(object.opacity & near), cv::Mat(object.pixels & (kForegroundAbove + 1)));
}

cv::Mat paint_objects(const std::vector<Object>& objects, cv::Size size) {
  cv::Mat mask = cv::Mat::zeros(size, CV_8U);
  for (const auto& object : objects) {
    cv::Mat inside = mask(object.box);
    cv::max(inside, object.opacity, inside);
  }
  return mask;
}

cv::Rect2d rescaled(const cv::Rect2d& box, cv::Size2d from, cv::Size2d to) {
  const double across = to.width / from.width;
  const double down = to.height / from.height;
  return {box.x * across, box.y * down, box.width * across, box.height * down};
}

std::vector<Detection> rescaled(std::vector<Detection> detections, cv::Size from, cv::Size to) {
  for (auto& detection : detections) detection.box = rescaled(detection.box, from, to);
  return detections;
}

Object filled_box(const Detection& detection, cv::Size size) {
  const auto box = in_whole_pixels(detection.box, size);
  return {.box = box,
          .area = box.area(),
          .score = detection.score,
          .pixels = cv::Mat(box.size(), CV_8U, cv::Scalar(255)),
          .opacity = cv::Mat(box.size(), CV_8U, cv::Scalar(std::round(255 * detection.score)))};
}

}  // namespace moveseg
