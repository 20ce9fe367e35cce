#include "labelling/upgrade.h"

#include <opencv2/imgproc.hpp>
#include <sstream>

#include "annotations/coco_file.h"
#include "annotations/corrections.h"
#include "io/text.h"
#include "labelling/collections.h"
#include "labelling/formats.h"
#include "labelling/text_formats.h"
#include "report/page.h"
#include "sources/folders.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

// The polygons of release 0.1 left out holes.
Labels without_holes(Labels labels) {
  for (auto& object : labels.objects) {
    std::vector<std::vector<cv::Point>> outlines;
    cv::findContours(object.pixels, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
    cv::drawContours(object.pixels, outlines, -1, 255, cv::FILLED);
  }
  return labels;
}

class Upgrade {
 public:
  explicit Upgrade(OwnedFolder& folder) : folder_(folder), out_(folder.path()), log_(out_) {
    auto written_last = log_.files();
    written_last.push_back(out_ / format_named("report").entry);
    for (std::error_code absent; const auto& file : written_last)
      last_run_ = std::max(last_run_, fs::last_write_time(file, absent));
  }

  void run() {
    if (!fs::exists(log_.files().front())) return;
    // A killed run leaves files without a record.
    for (const auto& format : all_formats()) {
      if (format.extension == ".png" || format.encode_object != nullptr) adopt_unrecorded(format);
    }
    const fs::path dataset = format_named("yolo-dataset").entry;
    const auto list = out_ / kPredictionRecords / "yolo-dataset-files";
    for (const auto& name : split_at_nulls(fs::exists(list) ? read_bytes(list) : "")) {
      if (name.starts_with("images/") && (fs::is_symlink(out_ / dataset / name) || is_old(dataset / name)))
        folder_.adopt(dataset / name);
    }
    log_.for_each([&](const Record& record) { adopt_files_of(record, dataset); });
    for (const bool has_validation : {false, true}) {
      if (bytes_of(dataset / "data.yaml") == yolo_data_yaml(has_validation))
        folder_.adopt(dataset / "data.yaml");
    }
    adopt_coco(format_named("coco").entry, {.certainty = false});
    adopt_coco(format_named("coco-polygons").entry, {.polygons = true, .certainty = false});
    if (const auto report = format_named("report").entry; is_our_page(bytes_of(report)))
      folder_.adopt(report);
  }

 private:
  bool exists(const fs::path& name) const {
    std::error_code absent;
    return fs::is_regular_file(out_ / name, absent);
  }
  // "?" for a file that is missing, since a label may rightly be empty.
  std::string bytes_of(const fs::path& name) const { return exists(name) ? read_bytes(out_ / name) : "?"; }
  bool is_old(const fs::path& name) const {
    return exists(name) && fs::last_write_time(out_ / name) <= last_run_;
  }
  bool is_our_png(const fs::path& name) const {
    return exists(name) && is_from_encode_png(read_start(out_ / name, 1 << 20));
  }

  void adopt_unrecorded(const Format& format) {
    std::error_code absent;
    for (const auto& file : fs::recursive_directory_iterator(out_ / format.entry, absent)) {
      const auto name = file.path().lexically_relative(out_);
      const auto record = log_.find(name.lexically_relative(format.entry).replace_extension());
      if ((!record || record->filter_key.empty() || format.encode_object != nullptr) && is_our_png(name))
        folder_.adopt(name);
    }
  }

  bool is_untouched(const Format& format, const Record& record) const {
    const auto name = format.file(record.item);
    if (!exists(name)) return false;
    if (format.extension == ".jpg") return is_old(name);
    if (format.name == "masks") return has_its_recorded_mask(out_, record);
    if (format.extension == ".png") return is_our_png(name);
    const auto bytes = bytes_of(name);
    return bytes == format.encode(labels_of(record)) ||
           (format.encode == yolo_polygons && bytes == yolo_polygons(without_holes(labels_of(record))));
  }

  void adopt_files_of(const Record& record, const fs::path& dataset) {
    const auto& item = record.item;
    for (const auto& format : all_formats()) {
      if (format.encode == nullptr) continue;
      // Release 0.2 could brighten an object over a background, so those are made again.
      const bool is_doubtful =
          format.encode_object != nullptr && record.filter_key.find(Record::kOver) != std::string::npos;
      const auto made_from = is_doubtful ? 0 : format.made_from(record);
      if (is_untouched(format, record)) folder_.adopt(format.file(item), made_from);
      for (size_t i = 0; format.encode_object != nullptr && i < record.objects.size(); ++i) {
        if (is_our_png(format.object_file(item, i))) folder_.adopt(format.object_file(item, i), made_from);
      }
    }
    for (const bool side : {false, true}) {
      const auto label = yolo_dataset_file(dataset, "labels", side, item, ".txt");
      if (exists(label) && bytes_of(label) == yolo_polygons(labels_of(record))) folder_.adopt(label);
    }
    for (const auto* extension : {".mov", ".mp4"}) {
      const auto video = Item{item.source_name()}.file(format_named("cutout-videos").entry, extension);
      if (item.frame == 0 && is_old(video)) folder_.adopt(video);
    }
  }

  // The file itself says which images the last command had, and a frame's path where the folder then lay.
  void adopt_coco(const fs::path& name, CocoForm form) try {
    std::vector<Item> items;
    auto former_out = out_;
    const auto coco = read_coco_file(out_ / name);
    for (const auto& image : coco.images) {
      const auto record = log_.find(fs::path(image.mask).lexically_relative("masks").replace_extension());
      if (!record) return;
      items.push_back(record->item);
      if (!record->item.is_frame() || coco.root.empty()) continue;
      former_out = fs::absolute(coco.root / image.file_name);
      for ([[maybe_unused]] const auto& part : image_file("", record->item))
        former_out = former_out.parent_path();
    }
    const auto bytes = bytes_of(name);
    for (const auto& rooted : {RootedNames(), rooted_names(items, former_out)}) {
      std::string expected;
      encode_coco(items, log_, rooted, form, [&](std::string_view text) { expected += text; });
      if (expected == bytes) return folder_.adopt(name);
    }
  } catch (const Error&) {
    return;  // It is missing, or no longer COCO.
  }

  OwnedFolder& folder_;
  fs::path out_;
  RecordLog log_;
  fs::file_time_type last_run_ = fs::file_time_type::min();
};

}  // namespace

void upgrade_label_folder(OwnedFolder& folder) {
  Upgrade(folder).run();
  folder.begin_job();
  for (const auto* obsolete : {"videos", "yolo-dataset-files", "partial.mov", "partial.mp4"})
    fs::remove_all(folder.path() / kPredictionRecords / obsolete);
}

}  // namespace moveseg
