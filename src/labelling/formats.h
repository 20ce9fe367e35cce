// The table of all that move_predict can write.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "labelling/labels.h"

namespace moveseg {

struct Finished;

// A format never touches the disk itself. It gives bytes, or writes through the folder's OwnedFolder.
struct Format {
  enum When { kOnRequest, kAlways, kForVideos };

  std::string_view name;  // For --write.
  When when = kOnRequest;
  std::string_view entry = name;  // Its file or folder.
  bool is_cutout = false;         // Whether it shows the background.

  // Either it has a file for each image,
  std::string_view extension;
  std::string (*encode)(const Labels& labels) = nullptr;
  // and perhaps a PNG for each object too, of which that file is the index.
  std::string (*encode_object)(const Labels& labels, const Object& object) = nullptr;
  // Or it covers all images, and rank 0 writes it last.
  void (*write)(Finished& finished, const fs::path& entry) = nullptr;

  // Within the label folder.
  fs::path file(const Item& item) const { return item.file(entry, extension); }
  fs::path object_file(const Item& item, size_t index) const {
    return item.file(entry, fmt::format("-{}.png", index + 1));
  }
  // A digest of what an image's files depend on.
  uint64_t made_from(const Record& record, double polygon_tolerance = 0) const;
};

// In the order in which they are written.
std::span<const Format> all_formats();
const Format& format_named(std::string_view name);

// The image itself, or the copy of a video's frame in the label folder `out`.
fs::path image_file(const fs::path& out, const Item& item);

}  // namespace moveseg
