// What is known of one labelled image, and its form as a line of text.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/files.h"
#include "postprocess/objects.h"

namespace moveseg {

// An image, or one frame of a video.
struct Item {
  std::string name;  // Of its outputs, without their folder and extension.
  fs::path source;
  int64_t frame = -1;

  bool is_frame() const { return frame >= 0; }
  // The file_name in COCO and VOC labels: `name`, with the source's extension.
  std::string file_name() const;
};

struct Instance {
  cv::Rect box;
  int64_t area = 0;
  double score = 0;
  std::string rle;

  // In an image of that size.
  Object object(cv::Size size) const;
};

struct Record {
  Item item;
  // What the files on disk were made from; empty if that is not known.
  std::string mask_key;    // A digest of the image, the model and the refinement.
  std::string filter_key;  // The --objects.* options and the background.
  cv::Size size;
  double certainty = 0;
  std::vector<Instance> objects;
};

// One line without its end, whatever bytes the names hold.
std::string to_line(const Record& record);

// Nothing if the line is cut off or damaged.
std::optional<Record> parse_record(std::string_view line);

}  // namespace moveseg
