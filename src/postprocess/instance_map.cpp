#include "postprocess/instance_map.h"

#include <algorithm>
#include <cstdint>

namespace moveseg {
namespace {

// For each of `count` pixels along a side, the one of `source_count` under its centre. The arithmetic is
// 16.16 fixed point, so that ties fall as in OpenCV 4.6's INTER_NEAREST_EXACT. Later versions break them
// otherwise, and a scene must be the same with any version.
std::vector<int> nearest_pixels(int64_t source_count, int count) {
  constexpr int64_t kOne = 1 << 16;
  const int64_t stride = ((source_count * kOne) + (count / 2)) / count;
  std::vector<int> nearest;
  for (int64_t centre = stride / 2; std::ssize(nearest) < count; centre += stride)
    nearest.push_back(static_cast<int>(std::min((centre - 1) / kOne, source_count - 1)));
  return nearest;
}

}  // namespace

cv::Mat paint_instances(std::vector<Object> objects, cv::Size size) {
  objects.resize(std::min<size_t>(objects.size(), kMostInstances));
  std::ranges::stable_sort(objects, std::greater{}, &Object::area);
  cv::Mat instances = cv::Mat::zeros(size, CV_8U);
  for (int id = 0; const auto& object : objects) instances(object.box).setTo(++id, object.pixels);
  return instances;
}

std::vector<Object> objects_of_instances(const cv::Mat& instances) {
  std::vector<Object> objects;
  for (int id = 1, last = count_instances(instances); id <= last; ++id) {
    if (auto object = object_in(instances == id, {}, 0); object.area > 0)
      objects.push_back(std::move(object));
  }
  return objects;
}

int count_instances(const cv::Mat& instances) {
  return cvRound(cv::norm(instances, cv::NORM_INF));
}

cv::Mat resize_instances(const cv::Mat& instances, cv::Size size) {
  CV_Assert(instances.type() == CV_8U && !instances.empty() && !size.empty());
  const auto columns = nearest_pixels(instances.cols, size.width);
  cv::Mat resized(size, CV_8U);
  for (int y = 0; const int row : nearest_pixels(instances.rows, size.height)) {
    const auto* source = instances.ptr(row);
    std::ranges::transform(columns, resized.ptr(y++), [&](int column) { return source[column]; });
  }
  return resized;
}

}  // namespace moveseg
