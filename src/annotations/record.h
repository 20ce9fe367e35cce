// What a label folder knows of one labelled image, and its form as a line of text.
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
  // The name of its photo, or of its whole video.
  std::string source_name() const { return is_frame() ? name.substr(0, name.rfind('/')) : name; }
  // The file_name in COCO and VOC labels: `name`, with the source's extension.
  std::string file_name() const;
  // FOLDER/NAME + SUFFIX. A part that is too long for a file system is cut, and ends with a digest.
  fs::path file(const fs::path& folder, std::string_view suffix) const;
  fs::path mask_file() const { return file("masks", ".png"); }
};

struct Instance {
  cv::Rect box;
  int64_t area = 0;
  double score = 0;
  std::string rle;
};

Instance instance_of(const Object& object, cv::Size image);
std::vector<Object> objects_of(const std::vector<Instance>& instances, cv::Size image);

// Whether their union is the soft mask's foreground.
bool add_up_to(const std::vector<Instance>& instances, const cv::Mat& mask);
// Whether they are its connected components, with the scores that those get, and not a network's own objects.
bool are_components_of(const std::vector<Instance>& instances, const cv::Mat& mask);

struct Record {
  Item item;
  // What the files on disk were made from; empty if that is not known.
  std::string mask_key;    // A digest of the image's size and time, and of the model or the corrected mask.
  std::string filter_key;  // The --objects.* options, and after kOver the background.
  std::string photo_key;   // A digest of the image's bytes, by which it is known after a move.
  cv::Size size;
  double certainty = 0;
  std::vector<Instance> objects;

  static constexpr std::string_view kCorrected = "corrected ";
  static constexpr std::string_view kOver = " over ";
  // Whether the objects are those of a person's mask.
  bool is_corrected() const { return mask_key.starts_with(kCorrected); }
};

// One line without its end, whatever bytes the names hold.
std::string to_line(const Record& record);

// Nothing if the line is cut off or damaged.
std::optional<Record> parse_record(std::string_view line);

}  // namespace moveseg
