// COCO's instances files.
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include "annotations/json_names.h"
#include "labelling/collections.h"
#include "postprocess/polygon.h"

namespace moveseg {
namespace {

std::string as_rle(const Instance& instance, cv::Size size) {
  return fmt::format(R"({{"size": [{}, {}], "counts": {}}})", size.height, size.width,
                     json_string(instance.rle));
}

// Label Studio reads only an object's first polygon.
std::string as_polygon(const Instance& instance, cv::Size size, double tolerance) {
  std::vector<int> numbers;
  for (const auto& corner : exact_polygon_of(objects_of({instance}, size)[0], tolerance))
    numbers.insert(numbers.end(), {corner.x, corner.y});
  return fmt::format("[[{}]]", fmt::join(numbers, ","));
}

std::string image_entry(const Record& record, size_t id, const std::string& file_name, CocoForm form) {
  const auto& item = record.item;
  return fmt::format(
      R"({{"id": {}, "file_name": {}, "width": {}, "height": {}, "mask": {}, "source": {}{}{}{}}})", id,
      json_string(file_name), record.size.width, record.size.height, json_string(item.mask_file().native()),
      json_string(item.source.native()), item.is_frame() ? fmt::format(R"(, "frame": {})", item.frame) : "",
      record.is_corrected() ? R"(, "corrected": true)" : "",
      form.certainty ? fmt::format(R"(, "certainty": {:.4f})", record.certainty) : "");
}

void fill(AtomicFile& file, Finished& finished, bool rooted, CocoForm form) {
  const auto items = finished.items();
  encode_coco(items, finished.log, rooted ? rooted_names(items, finished.folder.path()) : RootedNames(), form,
              [&](std::string_view text) {
                finished.check_stop();
                file.append(text);
              });
}

// As instances.edited-1.json, or with the next number that is free.
void set_aside(OwnedFolder& folder, const fs::path& name) {
  fs::path aside;
  for (int number = 1; aside.empty() || fs::exists(fs::symlink_status(folder.path() / aside)); ++number)
    aside = fmt::format("{}.edited-{}.json", name.stem().string(), number);
  fs::rename(folder.path() / name, folder.path() / aside);
  folder.count_as_kept(aside);
  spdlog::warn("{} was edited, and is now {}. A new one holds the labels of this command.", name.string(),
               aside.string());
}

}  // namespace

void encode_coco(const std::vector<Item>& items, RecordLog& log, const RootedNames& rooted, CocoForm form,
                 const std::function<void(std::string_view)>& append) {
  append(
      fmt::format(R"({{"info": {{"description": "Model-labelled by MOVE", "version": "1"{}}}, "licenses": [],
"categories": [{{"id": 1, "name": "object", "supercategory": "object"}}],
"images": [)",
                  rooted.root.empty() ? "" : R"(, "root": )" + json_string(rooted.root.native())));
  for (size_t image = 0; image < items.size(); ++image) {
    const auto name = rooted.root.empty() ? items[image].file_name() : rooted.names[image];
    append((image > 0 ? ",\n" : "\n") +
           image_entry(log.find(items[image].name).value(), image + 1, name, form));
  }
  append("],\n\"annotations\": [");
  int64_t annotation = 0;
  for (size_t image = 0; image < items.size(); ++image) {
    const auto record = log.find(items[image].name).value();
    for (const auto& instance : record.objects) {
      const auto& box = instance.box;
      ++annotation;
      append(fmt::format(
          R"({}{{"id": {}, "image_id": {}, "category_id": 1, "iscrowd": 0, "score": {}, "area": {}, )"
          R"("bbox": [{}, {}, {}, {}], "segmentation": {}}})",
          annotation > 1 ? ",\n" : "\n", annotation, image + 1, instance.score, instance.area, box.x, box.y,
          box.width, box.height,
          form.polygons ? as_polygon(instance, record.size, form.tolerance) : as_rle(instance, record.size)));
    }
  }
  append("]}\n");
}

// Scripts rely on this file holding the last command's photos. So an edited one stays only while it does.
void write_coco(Finished& finished, const fs::path& file) {
  auto& folder = finished.folder;
  AtomicFile fresh(folder.path() / file);
  fill(fresh, finished, finished.names_from_root, {});
  if (folder.owner(file) == Owner::kPerson && !folder.rules().overwrite && !folder.repeats(file, fresh))
    set_aside(folder, file);
  folder.commit(file, fresh);
}

void write_coco_polygons(Finished& finished, const fs::path& file) {
  AtomicFile fresh(finished.folder.path() / file);
  fill(fresh, finished, /*rooted=*/true, {.polygons = true, .tolerance = finished.polygon_tolerance});
  finished.folder.commit(file, fresh);
}

}  // namespace moveseg
