// What move_predict shows of its work: the least certain masks first.
#include <cmath>

#include "io/text.h"
#include "labelling/collections.h"
#include "labelling/formats.h"
#include "report/gallery.h"

namespace moveseg {

void write_label_gallery(Finished& finished, const fs::path& file) {
  const auto& out = finished.folder.path();
  const auto& images = finished.result.images;
  Gallery gallery{.title = "Labels",
                  .summary = {count_labels(finished.result),
                              "The least certain come first. Certainty is 1 for a mask that is all black and "
                              "white, lower for a grey one, and 0 where no object was found. For a detector "
                              "or an instance segmenter it is the best score."},
                  .value_label = "certainty"};
  for (const auto& [item, certainty, corrected, boxes] : images) {
    gallery.items.push_back(
        {.name = item.file_name(),
         .image = image_file(out, item),
         .mask = out / item.mask_file(),
         .value = certainty,
         .caption = counted(std::ssize(boxes), "object") + (corrected ? ", corrected" : "")});
  }
  for (const auto& failure : finished.result.failures)
    gallery.items.push_back({.name = "skipped", .value = std::nan(""), .caption = failure});
  gallery.complete = [&](size_t index, Panels& drawn) {
    if (index < images.size()) drawn.boxes.assign(images[index].boxes.begin(), images[index].boxes.end());
  };
  finished.folder.write(file, gallery_page(gallery));
}

}  // namespace moveseg
