#include "labelling/outputs.h"

#include <opencv2/imgproc.hpp>

#include <array>

#include "data/image_file.h"
#include "data/resample.h"
#include "labelling/annotations.h"

namespace moveseg {
namespace {

std::string soft_mask(const Labels& labels) {
  return encode_png(labels.mask);
}

std::string binary_mask(const Labels& labels) {
  return encode_png(labels.mask > kForegroundAbove);
}

std::string frame(const Labels& labels) {
  return encode_jpeg(labels.image, 95);
}

std::string cutout(const Labels& labels) {
  cv::Mat rgba;
  cv::merge(std::vector{labels.image, labels.mask}, rgba);
  rgba.setTo(0, labels.mask == 0);  // Zeroing transparent pixels makes the file smaller.
  return encode_png(rgba);
}

// The background is dimmed, and each object outlined and boxed. It is for looking at, so its size is capped.
std::string overlay(const Labels& labels) {
  const cv::Scalar outline_colour(255, 0, 170);
  const cv::Scalar box_colour(255, 220, 0);
  const auto size = fit_within(labels.image.size(), 2048);
  const auto image = resample(labels.image, size, Filter::kBilinear);
  const cv::Mat foreground = resample(labels.mask, size, Filter::kBilinear) > kForegroundAbove;
  cv::Mat canvas = image * 0.4;
  image.copyTo(canvas, foreground);

  const int pen = 1 + (std::max(size.width, size.height) / 700);
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(foreground, outlines, cv::RETR_LIST, cv::CHAIN_APPROX_SIMPLE);
  cv::drawContours(canvas, outlines, -1, outline_colour, pen);
  const double scale = std::hypot(size.width, size.height) / std::hypot(labels.image.cols, labels.image.rows);
  for (const auto& object : labels.objects) {
    const cv::Rect box(object.box.tl() * scale, object.box.br() * scale);
    cv::rectangle(canvas, box, box_colour, pen);
    cv::putText(canvas, fmt::format("{:.2f}", object.score), box.tl() + (cv::Point(3, 12) * pen),
                cv::FONT_HERSHEY_SIMPLEX, 0.4 * pen, box_colour, pen, cv::LINE_AA);
  }
  return encode_jpeg(canvas, 90);
}

constexpr Output kFrames{"frames", ".jpg", Output::kForFrames, frame};
constexpr std::array kOutputs = {
    Output{"masks", ".png", Output::kAlways, soft_mask},
    kFrames,
    Output{"binary", ".png", Output::kOnRequest, binary_mask},
    Output{"cutouts", ".png", Output::kOnRequest, cutout},
    Output{"overlays", ".jpg", Output::kOnRequest, overlay},
    Output{"yolo-boxes", ".txt", Output::kOnRequest, yolo_boxes},
    Output{"yolo-polygons", ".txt", Output::kOnRequest, yolo_polygons},
    Output{"voc", ".xml", Output::kOnRequest, voc_annotation},
};

// Erases the dropped objects from the mask, and their faint rims too, which would show in a cut-out.
cv::Mat without(const cv::Mat& mask, const std::vector<Object>& dropped) {
  const int rim = 1 + (std::max(mask.cols, mask.rows) / 100);
  cv::Mat rest = mask.clone();
  for (const auto& object : dropped) {
    const auto around =
        (object.box - cv::Point(rim, rim) + cv::Size(2 * rim, 2 * rim)) & cv::Rect({}, mask.size());
    rest(around).setTo(0, mask(around) <= kForegroundAbove);
    rest(object.box).setTo(0, object.pixels);
  }
  return rest;
}

bool passes(const Object& object, const Labels& labels, const ObjectFilter& filter) {
  return object.score >= filter.min_score &&
         static_cast<double>(object.area) / static_cast<double>(labels.image.total()) >= filter.min_area &&
         (filter.most == 0 || std::ssize(labels.objects) < filter.most);
}

}  // namespace

bool filter_objects(Labels& labels, const ObjectFilter& filter) {
  std::vector<Object> dropped;
  for (auto& object : find_objects(labels.mask)) {
    (passes(object, labels, filter) ? labels.objects : dropped).push_back(std::move(object));
  }
  if (labels.objects.empty()) {
    labels.mask = cv::Mat(labels.mask.size(), CV_8U, cv::Scalar(0));
  } else if (!dropped.empty()) {
    labels.mask = without(labels.mask, dropped);
  }
  return !dropped.empty();
}

void filter_boxes(Labels& labels, const std::vector<Detection>& detections, ObjectFilter filter) {
  if (filter.min_score == 0) filter.min_score = 0.5;  // A detector emits many low-scoring boxes.
  std::vector<Detection> kept;
  for (const auto& detection : detections) {
    auto object = filled_box(detection, labels.image.size());
    if (!passes(object, labels, filter)) continue;
    labels.objects.push_back(std::move(object));
    kept.push_back(detection);
  }
  labels.mask = paint_boxes(kept, labels.image.size());
}

std::span<const Output> all_outputs() {
  return kOutputs;
}

const Output& mask_output() {
  return kOutputs[0];
}

fs::path image_file(const fs::path& out, const Item& item) {
  return item.is_frame() ? kFrames.file(out, item) : item.source;
}

}  // namespace moveseg
