// One page about a prediction or an evaluation. It needs other files only to show a photo at full size.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <string>
#include <vector>

#include "io/files.h"
#include "media/mask_file.h"
#include "postprocess/objects.h"

namespace moveseg {

// What is drawn for one item. Each part may be empty, and the panels may differ in size.
struct Panels {
  cv::Mat image;  // 8-bit RGB
  cv::Mat mask;   // 8-bit grey, foreground above 127
  cv::Mat truth;  // the same
  // In pixels of `image`.
  std::vector<Object> objects;  // Each is outlined in its own colour, in place of the mask.
  std::vector<cv::Rect2d> boxes;
  std::vector<cv::Rect2d> true_boxes;
};

struct GalleryItem {
  std::string name;
  // Files that read_image can read. Each may be empty.
  fs::path image;
  fs::path mask;
  fs::path truth;
  MaskFormat truth_format = MaskFormat::kAuto;
  // The lowest comes first. NaN, as for a skipped image, is listed before it and without thumbnails.
  double value = 0;
  std::string caption;
};

// All strings are plain text, in any encoding.
struct Gallery {
  std::string title;
  // Paragraphs.
  std::vector<std::string> summary;
  // What the colours mean.
  std::string legend;
  // Where the page will lie. It finds the full-size images from there.
  fs::path folder;
  // Rows of cells; the first row is the heading.
  std::vector<std::vector<std::string>> table;
  // What the items' values are: "IoU", "certainty".
  std::string value_label;
  std::vector<GalleryItem> items;
  // Optional. Adds what is in no file to the panels read for items[index]. Called on the caller's thread,
  // only for the items that get thumbnails.
  std::function<void(size_t index, Panels& panels)> complete;
  // How many items get thumbnails: most are the lowest, the others are spread evenly over the rest.
  size_t thumbnails = 240;
};

// HTML that lists every item. One whose files cannot be read is listed with the reason.
std::string gallery_page(const Gallery& gallery);

}  // namespace moveseg
