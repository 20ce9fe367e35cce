// COCO's instances files, written as the records are read, so that none are held in memory.

#include <fmt/ranges.h>

#include "labelling/annotations.h"
#include "labelling/collections.h"
#include "postprocess/polygon.h"

namespace moveseg {
namespace {

using Segmentation = std::string(const Instance& instance, cv::Size size);

std::string as_rle(const Instance& instance, cv::Size size) {
  return fmt::format(R"({{"size": [{}, {}], "counts": {}}})", size.height, size.width,
                     json_string(instance.rle));
}

// Label Studio reads only an object's first polygon.
std::string as_polygon(const Instance& instance, cv::Size size) {
  std::vector<int> numbers;
  for (const auto& corner : exact_polygon_of(instance.object(size)))
    numbers.insert(numbers.end(), {corner.x, corner.y});
  return fmt::format("[[{}]]", fmt::join(numbers, ","));
}

void write_instances(const Finished& finished, const fs::path& target, const RootedNames& rooted,
                     Segmentation* segmentation) {
  AtomicFile file(target);
  file.append(
      fmt::format(R"({{"info": {{"description": "Model-labelled by MOVE", "version": "1"{}}}, "licenses": [],
"categories": [{{"id": 1, "name": "object", "supercategory": "object"}}],
"images": [)",
                  rooted.root.empty() ? "" : R"(, "root": )" + json_string(rooted.root)));
  for (size_t image = 0; const auto& item : finished.items) {
    const auto size = finished.record(item).size;
    const auto name = rooted.root.empty() ? item.file_name() : rooted.names[image];
    ++image;
    file.append(fmt::format(
        R"({}{{"id": {}, "file_name": {}, "width": {}, "height": {}, "mask": {}, "source": {}{}}})",
        image > 1 ? ",\n" : "\n", image, json_string(name), size.width, size.height,
        json_string(mask_output().file("", item)), json_string(item.source),
        item.is_frame() ? fmt::format(R"(, "frame": {})", item.frame) : ""));
  }
  file.append("],\n\"annotations\": [");
  int64_t annotation = 0;
  for (size_t image = 0; image < finished.items.size(); ++image) {
    const auto record = finished.record(finished.items[image]);
    for (const auto& instance : record.objects) {
      const auto& box = instance.box;
      ++annotation;
      file.append(fmt::format(
          R"({}{{"id": {}, "image_id": {}, "category_id": 1, "iscrowd": 0, "score": {}, "area": {}, )"
          R"("bbox": [{}, {}, {}, {}], "segmentation": {}}})",
          annotation > 1 ? ",\n" : "\n", annotation, image + 1, instance.score, instance.area, box.x, box.y,
          box.width, box.height, segmentation(instance, record.size)));
    }
  }
  file.append("]}\n");
  file.commit();
}

}  // namespace

void write_coco(const Finished& finished, const fs::path& file, bool rooted) {
  write_instances(finished, file, rooted ? rooted_names(finished) : RootedNames(), as_rle);
}

void write_coco_polygons(const Finished& finished, const fs::path& file) {
  write_instances(finished, file, rooted_names(finished), as_polygon);
}

}  // namespace moveseg
