#include "labelling/label_gallery.h"

#include <fmt/format.h>

#include <cmath>

#include "labelling/outputs.h"

namespace moveseg {

Gallery label_gallery(const Labelling& labelling, const fs::path& out) {
  Gallery gallery{.title = "Labels",
                  .summary = {count_labels(labelling),
                              "The least certain come first. Certainty is 1 for a mask that is all black and "
                              "white, lower for a grey one, and 0 where no object was found. For a detector "
                              "or an instance segmenter it is the best score."},
                  .value_label = "certainty"};
  for (const auto& [item, certainty, boxes] : labelling.images) {
    gallery.items.push_back(
        {.name = item.file_name(),
         .image = image_file(out, item),
         .mask = mask_output().file(out, item),
         .value = certainty,
         .caption = fmt::format("{} object{}", boxes.size(), boxes.size() == 1 ? "" : "s")});
  }
  for (const auto& failure : labelling.failures) {
    gallery.items.push_back({.name = "skipped", .value = std::nan(""), .caption = failure});
  }
  gallery.complete = [images = labelling.images](size_t index, Panels& drawn) {
    if (index < images.size()) drawn.boxes.assign(images[index].boxes.begin(), images[index].boxes.end());
  };
  return gallery;
}

}  // namespace moveseg
