#include "labelling/outputs.h"

#include <array>

#include "data/image_file.h"
#include "labelling/annotations.h"
#include "postprocess/overlay.h"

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
  return encode_png(labels.background->behind(labels.original, labels.mask));
}

std::string object_cutout(const Labels& labels, const Object& object) {
  // A margin shows the colour of the background, which the outline must lose.
  const int margin = std::max(object.box.width, object.box.height) / 10;
  const auto around = (object.box - cv::Point(margin, margin) + cv::Size(2 * margin, 2 * margin)) &
                      cv::Rect({}, labels.mask.size());
  const auto box = object.box - around.tl();
  cv::Mat mask = cv::Mat::zeros(around.size(), CV_8U);
  own_mask(object).copyTo(mask(box));
  auto part = labels.original;
  part.pixels = part.pixels(around);
  part = labels.background->behind(part, mask);
  part.pixels = part.pixels(box);
  return encode_png(part);
}

std::string overlay(const Labels& labels) {
  return encode_jpeg(draw_overlay(labels.image, labels.objects), 90);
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
    Output{"object-cutouts", ".json", Output::kOnRequest, cutout_index, object_cutout},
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

void filter_detected(Labels& labels, std::vector<Object> objects, const ObjectFilter& filter) {
  for (auto& object : objects) {
    if (passes(object, labels, filter)) labels.objects.push_back(std::move(object));
  }
  labels.mask = paint_objects(labels.objects, labels.image.size());
}

fs::path object_file(const fs::path& stem, size_t index) {
  return fmt::format("{}-{}.png", stem.string(), index + 1);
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
