#include "labelling/formats.h"

#include <algorithm>
#include <array>

#include "annotations/coco_file.h"
#include "io/digest.h"
#include "labelling/collections.h"
#include "labelling/text_formats.h"
#include "postprocess/overlay.h"
#include "sources/image_file.h"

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
  return encode_png(labels.background->cut_out(labels.original, labels.mask, labels.canvas));
}

std::string object_cutout(const Labels& labels, const Object& object) {
  // A margin shows the colour of the background, which the outline must lose.
  const auto around = grown(object.box, std::max(object.box.width, object.box.height) / 10, labels.size);
  const auto box = object.box - around.tl();
  cv::Mat mask = cv::Mat::zeros(around.size(), CV_8U);
  own_mask(object).copyTo(mask(box));
  auto part = labels.original;
  part.pixels = part.pixels(around);
  part = labels.background->cut_out(part, mask, labels.canvas);
  if (labels.canvas.empty()) part.pixels = part.pixels(box);
  return encode_png(part);
}

std::string overlay(const Labels& labels) {
  return encode_jpeg(draw_overlay(labels.image, labels.objects), 90);
}

constexpr auto kFormats = std::to_array<Format>({
    {.name = "masks", .when = Format::kAlways, .extension = ".png", .encode = soft_mask},
    {.name = "frames", .when = Format::kForVideos, .extension = ".jpg", .encode = frame},
    {.name = "binary", .extension = ".png", .encode = binary_mask},
    {.name = "cutouts", .is_cutout = true, .extension = ".png", .encode = cutout},
    {.name = "overlays", .extension = ".jpg", .encode = overlay},
    {.name = "yolo-boxes", .extension = ".txt", .encode = yolo_boxes},
    {.name = "yolo-polygons", .extension = ".txt", .encode = yolo_polygons},
    {.name = "voc", .extension = ".xml", .encode = voc_annotation},
    {.name = "object-cutouts",
     .is_cutout = true,
     .extension = ".json",
     .encode = cutout_index,
     .encode_object = object_cutout},
    {.name = "coco", .when = Format::kAlways, .entry = kInstancesFile, .write = write_coco},
    {.name = "coco-polygons", .entry = "instances-polygons.json", .write = write_coco_polygons},
    {.name = "yolo-dataset", .write = write_yolo_dataset},
    {.name = "cutout-videos", .is_cutout = true, .write = write_cutout_videos},
    {.name = "web-videos", .is_cutout = true, .write = write_web_videos},
    {.name = "report", .when = Format::kAlways, .entry = "report.html", .write = write_label_gallery},
});

}  // namespace

uint64_t Format::made_from(const Record& record, double polygon_tolerance) const {
  const auto& filter = record.filter_key;
  auto options = is_cutout ? filter : filter.substr(0, filter.find(Record::kOver));
  if (encode == yolo_polygons && polygon_tolerance > 0)
    options += fmt::format(" within {}", polygon_tolerance);
  return hash64(options, hash64(record.mask_key));
}

std::span<const Format> all_formats() {
  return kFormats;
}

const Format& format_named(std::string_view name) {
  return kFormats.at(
      static_cast<size_t>(std::ranges::find(kFormats, name, &Format::name) - kFormats.begin()));
}

fs::path image_file(const fs::path& out, const Item& item) {
  return item.is_frame() ? out / format_named("frames").file(item) : item.source;
}

}  // namespace moveseg
