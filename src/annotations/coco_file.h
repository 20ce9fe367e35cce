// The objects in a COCO JSON file: annotations, or a list of results.
#pragma once

#include <opencv2/core.hpp>

#include <optional>
#include <string>
#include <vector>

#include "annotations/coco_outline.h"
#include "io/files.h"

namespace moveseg {

inline constexpr std::string_view kInstancesFile = "instances.json";  // In a label folder.

struct CocoImage {
  std::string id;
  std::string file_name;
  cv::Size size;
  std::string mask;  // In move_predict's files, the soft mask's path within the label folder.
};

struct CocoBox {
  std::string image_id;
  cv::Rect2d box;
  int64_t category = 0;
  bool crowd = false;
  std::optional<double> score;
};

struct CocoFile {
  std::vector<CocoImage> images;  // Empty in a list of results.
  std::vector<CocoBox> boxes;
  std::vector<CocoOutline> outlines;  // On request, one for each box.
  fs::path root;  // In some of move_predict's files, the folder from which the file names start.
};

// Unless they are asked for, outlines are passed over, so the largest annotation files fit in memory.
// With them, an RLE needs no "bbox".
CocoFile read_coco_file(const fs::path& file, bool with_outlines = false);

}  // namespace moveseg
