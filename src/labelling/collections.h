// The formats that cover all images. Rank 0 writes them last, from the records and the stored masks.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "annotations/record_log.h"
#include "io/owned_folder.h"
#include "labelling/summary.h"
#include "postprocess/cutout.h"

namespace moveseg {

struct Finished {
  OwnedFolder& folder;
  RecordLog& log;
  Labelling& result;
  const Background& background;
  double polygon_tolerance = 0;
  bool names_from_root = false;      // For instances.json.
  std::function<void()> check_stop;  // Throws Stopped on request.

  std::vector<Item> items() const;
  Record record(const Item& item) const { return log.find(item.name).value(); }
  // Names a file that could not be written. The job goes on.
  void fail(const std::string& message);
};

// The images' paths under the deepest folder that holds them all. `out` is the label folder.
struct RootedNames {
  fs::path root;
  std::vector<std::string> names;
};
RootedNames rooted_names(const std::vector<Item>& items, const fs::path& out);

// Passes a COCO file to `append`, piece by piece, so that no records are held in memory. Without a root, the
// file names are Item::file_name.
struct CocoForm {
  bool polygons = false;  // Else RLE.
  double tolerance = 0;
  bool certainty = true;  // Releases 0.1 and 0.2 wrote none.
};
void encode_coco(const std::vector<Item>& items, RecordLog& log, const RootedNames& rooted, CocoForm form,
                 const std::function<void(std::string_view)>& append);

void write_coco(Finished& finished, const fs::path& file);
void write_coco_polygons(Finished& finished, const fs::path& file);
void write_cutout_videos(Finished& finished, const fs::path& folder);
void write_web_videos(Finished& finished, const fs::path& folder);
void write_label_gallery(Finished& finished, const fs::path& file);

// Ultralytics' layout, with polygons, from which it also takes boxes. It holds all that the folder has
// labelled.
void write_yolo_dataset(Finished& finished, const fs::path& folder);
// Within that `folder`: `kind` is "images" or "labels".
fs::path yolo_dataset_file(const fs::path& folder, std::string_view kind, bool validation, const Item& item,
                           std::string_view extension);
std::string yolo_data_yaml(bool has_validation);

}  // namespace moveseg
