#include "postprocess/instance_map.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace moveseg {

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
  cv::Mat resized;
  cv::resize(instances, resized, size, 0, 0, cv::INTER_NEAREST_EXACT);
  return resized;
}

}  // namespace moveseg
