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
  Gallery gallery{
      .title = "Labels",
      .summary = {count_labels(finished.result),
                  "The least certain come first. Certainty is lower where the network was unsure of "
                  "much of the object, or where the mask covers the photo's border. It is 0 where "
                  "no object was found, and 1 for a corrected mask. For a detector or an instance "
                  "segmenter it is the best score."},
      .legend = "Each object has its own colour.",
      .folder = out,
      .value_label = "certainty"};
  for (const auto& [item, certainty, corrected, objects] : images) {
    gallery.items.push_back({.name = item.file_name(),
                             .image = image_file(out, item),
                             .mask = out / item.mask_file(),
                             .value = certainty,
                             .caption = counted(objects, "object") + (corrected ? ", corrected" : "")});
  }
  for (const auto& failure : finished.result.failures)
    gallery.items.push_back({.name = "skipped", .value = std::nan(""), .caption = failure});
  gallery.complete = [&](size_t index, Panels& drawn) {
    if (index >= images.size()) return;
    const auto record = finished.record(images[index].item);
    if (record.size == drawn.image.size()) drawn.objects = objects_of(record.objects, record.size);
  };
  finished.folder.write(file, gallery_page(gallery));
}

}  // namespace moveseg
