// The files that are written for each image.
#pragma once

#include <opencv2/core.hpp>

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "labelling/options.h"
#include "labelling/record.h"
#include "postprocess/objects.h"

namespace moveseg {

struct Labels {
  Item item;
  cv::Mat image;
  cv::Mat mask;  // Soft, at the image's size. Its foreground is exactly `objects`; a detector's has boxes.
  std::vector<Object> objects;
};

// Keeps the objects that pass the filter, and erases the others from the mask. Returns whether any were
// erased. A mask that is left without objects becomes all zero.
bool filter_objects(Labels& labels, const ObjectFilter& filter);

// Makes the objects and the mask of those detections that pass the filter.
void filter_boxes(Labels& labels, const std::vector<Detection>& detections, ObjectFilter filter);

struct Output {
  enum Written { kAlways, kForFrames, kOnRequest };

  std::string_view folder;
  std::string_view extension;
  Written written;
  std::string (*encode)(const Labels& labels);

  fs::path file(const fs::path& out, const Item& item) const {
    return out / folder / (item.name + std::string(extension));
  }
};

std::span<const Output> all_outputs();
const Output& mask_output();

// The image itself, or the copy of a video's frame.
fs::path image_file(const fs::path& out, const Item& item);

}  // namespace moveseg
