#include "labelling/collections.h"

#include <algorithm>
#include <array>

#include "labelling/outputs.h"

namespace moveseg {

std::span<const Collection> all_collections() {
  static constexpr std::array kCollections = {
      Collection{"coco-polygons", "instances-polygons.json", write_coco_polygons},
      Collection{"yolo-dataset", "yolo-dataset", write_yolo_dataset},
      Collection{"cutout-videos", "cutout-videos", write_cutout_videos},
  };
  return kCollections;
}

RootedNames rooted_names(const Finished& finished) {
  const auto out = fs::canonical(finished.out);
  RootedNames rooted;
  for (const auto& item : finished.items) {
    // The folder against which Item::file_name resolves, so that such names stay where they already agree.
    auto own = image_file(out, item);
    for ([[maybe_unused]] const auto& part : fs::path(item.file_name())) own = own.parent_path();
    if (rooted.root.empty()) rooted.root = own;
    while (std::ranges::mismatch(rooted.root, own).in1 != rooted.root.end())
      rooted.root = rooted.root.parent_path();
  }
  for (const auto& item : finished.items)
    rooted.names.push_back(image_file(out, item).lexically_relative(rooted.root));
  return rooted;
}

}  // namespace moveseg
