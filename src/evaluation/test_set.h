// A benchmark's images with their ground truth.
#pragma once

#include <string>
#include <vector>

#include "evaluation/boxes.h"
#include "media/mask_file.h"
#include "sources/datasets/catalogue.h"

namespace moveseg {

struct TestImage {
  std::string name;
  std::string id;  // What COCO results call it.
  fs::path file;   // Empty if image files are not needed and some are missing.
  fs::path mask;   // For saliency.
  cv::Size size;   // For boxes; empty if the annotation does not say.
  std::vector<TrueObject> boxes;
  fs::path clip;  // Of a video's frame, with its number there. Then `file` may be empty.
  int64_t frame = -1;
};

struct TestSet {
  Dataset dataset;
  fs::path truth;
  MaskFormat truth_format = MaskFormat::kAuto;
  bool listed = false;  // Whether a list file defines the set. If not, the ground truth on the disk does.
  std::vector<std::string> names;  // Of all its images, also those that are not scored.
  std::vector<TestImage> images;
  int64_t without_boxes = 0;
  bool has_masks = false;  // Whether every true object has one, so that mask AP can be scored.

  // Keeps at most that many images, spread evenly; for 0, all.
  void keep(int64_t limit);
};

// With a `limit` above 0, takes that many images, spread evenly over the set.
// Throws MissingDataset if the set is not there, and Error if ground truth or a needed image is missing.
TestSet load_test_set(const DatasetRequest& request, const fs::path& root, bool needs_images, int64_t limit);

}  // namespace moveseg
