#include "labelling/options.h"

#include <algorithm>

#include "io/error.h"
#include "labelling/formats.h"
#include "postprocess/canvas.h"

namespace moveseg {

void LabelOptions::declare(Schema& schema) {
  std::vector<std::string> on_request;
  for (const auto& format : all_formats()) {
    if (format.when == Format::kOnRequest) on_request.emplace_back(format.name);
  }
  schema.add("inputs", inputs,
             "Photos, videos, folders of them, and .txt files that list them; - is a photo on standard "
             "input. Needs no flag.");
  schema.add("out", out,
             "The folder for the labels. Used again, only what is missing or out of date is made. With -, "
             "one output goes to standard output.");
  schema.add("write", write, "What to write besides soft masks, instances.json and report.html.")
      .one_of(on_request);
  schema.add("overwrite", overwrite,
             "Also replace the files that a person has changed or added, corrected masks included. Otherwise "
             "they are kept.");
  schema.add("background", background,
             "Put cut-outs over a colour (white, '#00ff00', 0,255,0), over their own background blurred "
             "(blur), or over a photo.");
  schema.add("canvas", canvas,
             "Scale each cut-out's object to fit a picture of WIDTHxHEIGHT pixels, and centre it there.");
  schema
      .add("margin", margin,
           "The share of the canvas that stays free on each side. Without --canvas, cut-outs are cropped to "
           "their object with this margin.")
      .between(0, 0.45);
  schema
      .add("polygons.tolerance", polygon_tolerance,
           "How many pixels a polygon may stray from its outline, to have fewer vertices. 0 is exact.")
      .between(0, 1000);
  schema
      .add("refine", refine,
           "Mask refinement: the bilateral solver, PAMR (smooth), coarse-to-fine PAMR (edges), or the "
           "model's default (auto).")
      .except("both");
  schema
      .add("objects.min_score", objects.min_score,
           "Drop objects whose score is lower. For a detector 0 stands for 0.5, and for an instance "
           "segmenter for 0.35.")
      .between(0, 1);
  schema.add("objects.min_area", objects.min_area, "Drop objects that cover a smaller fraction of the photo.")
      .between(0, 1);
  schema
      .add("objects.most", objects.most,
           "Keep only this many objects of a photo, the largest components or the best detections. 0 keeps "
           "all.")
      .at_least(0);
  schema.add("video.every", video_every, "Label every Nth frame of a video.").at_least(1);
  schema.add(
      "video.track", video_track,
      "Treat each shot of a video as a whole: keep to what moves, or to the object of a corrected frame, "
      "and smooth the masks over time.");
  schema.add("workers", workers, "Photos that a rank reads ahead of the network, and writes behind it.")
      .between(1, 64);
}

void LabelOptions::check() const {
  [[maybe_unused]] const Canvas parsed(canvas, margin);
  if (inputs.empty()) throw UsageError("name the photos to label: move_predict --out labels PHOTO_OR_DIR...");
}

bool LabelOptions::asks_for(const Format& format) const {
  const bool cuts_out =
      std::ranges::any_of(write, [](const auto& name) { return format_named(name).is_cutout; });
  const bool styles_cutouts = !background.empty() || !canvas.empty() || margin > 0;
  return std::ranges::count(write, format.name) > 0 ||
         (format.name == "cutouts" && styles_cutouts && !cuts_out);
}

}  // namespace moveseg
