// The outputs that cover all images. Rank 0 writes them last, from the records and the stored masks.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "labelling/record_log.h"
#include "postprocess/cutout.h"

namespace moveseg {

struct Finished {
  fs::path out;
  std::vector<Item> items;  // In the inputs' order.
  RecordLog& log;
  const Background& background;

  Record record(const Item& item) const { return log.find(item.name).value(); }
};

struct Collection {
  std::string_view name;   // For --write.
  std::string_view entry;  // Its file or folder.
  void (*write)(const Finished& finished, const fs::path& entry);
};

std::span<const Collection> all_collections();

// The images' paths under the deepest folder that holds them all.
struct RootedNames {
  fs::path root;
  std::vector<std::string> names;
};
RootedNames rooted_names(const Finished& finished);

// COCO with RLE masks. The file names are Item::file_name, unless `rooted`.
void write_coco(const Finished& finished, const fs::path& file, bool rooted);
// COCO with one polygon for each object, and rooted names.
void write_coco_polygons(const Finished& finished, const fs::path& file);
// Ultralytics' layout, with polygons, from which it also takes boxes.
void write_yolo_dataset(const Finished& finished, const fs::path& folder);
void write_cutout_videos(const Finished& finished, const fs::path& folder);

}  // namespace moveseg
