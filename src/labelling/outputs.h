// The files that are written for each image.
#pragma once

#include <opencv2/core.hpp>

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "labelling/options.h"
#include "labelling/record.h"
#include "postprocess/cutout.h"
#include "postprocess/objects.h"

namespace moveseg {

struct Labels {
  Item item;
  cv::Mat image;
  cv::Mat mask;  // Soft, at the image's size. Its foreground is exactly `objects`; a detector's has boxes.
  std::vector<Object> objects;
  Original original;  // What `image` was made from.
  const Background* background = nullptr;
};

// Keeps the objects that pass the filter, and erases the others from the mask. Returns whether any were
// erased. A mask that is left without objects becomes all zero.
bool filter_objects(Labels& labels, const ObjectFilter& filter);

// Keeps those of a network's objects that pass the filter, and paints the mask from them.
void filter_detected(Labels& labels, std::vector<Object> objects, const ObjectFilter& filter);

struct Output {
  enum Written { kAlways, kForFrames, kOnRequest };

  std::string_view folder;
  std::string_view extension;
  Written written;
  std::string (*encode)(const Labels& labels);
  // If set, each object gets a PNG as well, and `encode` gives their index.
  std::string (*encode_object)(const Labels& labels, const Object& object) = nullptr;

  fs::path file(const fs::path& out, const Item& item) const {
    return out / folder / (item.name + std::string(extension));
  }
};

// STEM-1.png for the object of index 0, and so on.
fs::path object_file(const fs::path& stem, size_t index);

std::span<const Output> all_outputs();
const Output& mask_output();

// The image itself, or the copy of a video's frame.
fs::path image_file(const fs::path& out, const Item& item);

}  // namespace moveseg
