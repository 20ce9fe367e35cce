#include "report/evaluation_page.h"

#include <fmt/ranges.h>

#include <cmath>
#include <set>

#include "evaluation/clips.h"
#include "report/gallery.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

GalleryItem item_for(const Evaluation& evaluation, size_t index) {
  const auto& image = evaluation.set->images[index];
  const auto& values = evaluation.images[index].values;
  auto caption = evaluation.scores.benchmark;
  for (const auto& [metric, value] : values) {
    if (!std::isnan(value)) caption += fmt::format(", {} {:.3g}", metric, value);
  }
  // An image without objects has no recall, and sorts with the best.
  const double value = std::isnan(values.front().value) ? 1 : values.front().value;
  return {.name = image.name,
          .image = image.file,
          .truth = image.mask,
          .truth_format = evaluation.set->truth_format,
          .value = value,
          .caption = caption};
}

void complete(const Evaluation& evaluation, size_t index, Panels& panels) {
  const auto& image = evaluation.set->images[index];
  if (image.file.empty() && !image.clip.empty()) panels.image = FrameReader().read(image.clip, image.frame);
  if (const auto& tracked = evaluation.images[index].tracked_mask; !tracked.empty()) {
    panels.mask = cv::Mat::zeros(read_mask(image.mask, evaluation.set->truth_format).mask.size(), CV_8U);
    paint_runs(decode_rle(tracked), panels.mask);
  } else if (evaluation.mask_of) {
    panels.mask = evaluation.mask_of(index);
  }
  if (!image.mask.empty()) return;
  const auto size = image.size.empty() ? panels.mask.size() : image.size;
  if (panels.image.empty() && !size.empty()) panels.image = cv::Mat(size, CV_8UC3, cv::Scalar::all(128));
  const auto in_image = [&](const cv::Rect2d& box) {
    return size.empty() ? box : rescaled(box, size, panels.image.size());
  };
  for (const auto& box : evaluation.images[index].boxes) panels.boxes.push_back(in_image(box));
  for (const auto& each : image.boxes) panels.true_boxes.push_back(in_image(each.box));
}

}  // namespace

void write_evaluation_page(const fs::path& file, const std::string& subject,
                           const std::vector<Evaluation>& evaluations) {
  Gallery gallery{.title = "Evaluation of " + subject,
                  .legend = "Magenta marks what was found; green, the truth where it is known.",
                  .folder = fs::absolute(file).parent_path()};
  std::vector<Scores> scores;
  std::set<std::string> labels;
  std::vector<std::pair<const Evaluation*, size_t>> origins;
  for (const auto& evaluation : evaluations) {
    scores.push_back(evaluation.scores);
    labels.insert(evaluation.set->dataset.measure == Measure::kDetection ? "recall" : "IoU");
    for (size_t index = 0; index < evaluation.images.size(); ++index) {
      gallery.items.push_back(item_for(evaluation, index));
      origins.emplace_back(&evaluation, index);
    }
  }
  gallery.summary = scores_notes(scores);
  gallery.table = scores_rows(scores);
  gallery.value_label = fmt::format("{}", fmt::join(labels, " or "));
  gallery.complete = [&](size_t item, Panels& panels) {
    complete(*origins[item].first, origins[item].second, panels);
  };
  write_atomically(file, gallery_page(gallery), Survives::kProcess);
}

}  // namespace moveseg
