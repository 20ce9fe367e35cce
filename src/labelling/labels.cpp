#include "labelling/labels.h"

namespace moveseg {
namespace {

// Erases the dropped objects from the mask, and their faint rims too, which would show in a cut-out.
cv::Mat without(const cv::Mat& mask, const std::vector<Object>& dropped) {
  const int rim = 1 + (std::max(mask.cols, mask.rows) / 100);
  cv::Mat rest = mask.clone();
  for (const auto& object : dropped) {
    const auto around = grown(object.box, rim, mask.size());
    rest(around).setTo(0, mask(around) <= kForegroundAbove);
    rest(object.box).setTo(0, object.pixels);
  }
  return rest;
}

bool passes(const Object& object, const Labels& labels, const ObjectFilter& filter) {
  return object.score >= filter.min_score &&
         static_cast<double>(object.area) / labels.size.area() >= filter.min_area &&
         (filter.most == 0 || std::ssize(labels.objects) < filter.most);
}

}  // namespace

Labels labels_of(const Record& record, double polygon_tolerance) {
  return {record.item, record.size, record.is_corrected(), objects_of(record.objects, record.size),
          polygon_tolerance};
}

bool filter_objects(Labels& labels, const ObjectFilter& filter) {
  std::vector<Object> dropped;
  for (auto& object : find_objects(labels.mask)) {
    (passes(object, labels, filter) ? labels.objects : dropped).push_back(std::move(object));
  }
  if (labels.objects.empty()) {
    labels.mask = cv::Mat(labels.size, CV_8U, cv::Scalar(0));
  } else if (!dropped.empty()) {
    labels.mask = without(labels.mask, dropped);
  }
  return !dropped.empty();
}

void filter_detected(Labels& labels, std::vector<Object> objects, const ObjectFilter& filter) {
  for (auto& object : objects) {
    if (passes(object, labels, filter)) labels.objects.push_back(std::move(object));
  }
  labels.mask = paint_objects(labels.objects, labels.size);
}

}  // namespace moveseg
