#include "evaluation/predictions.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>
#include <unordered_map>

#include "annotations/coco_file.h"
#include "sources/datasets/image_names.h"
#include "sources/folders.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

fs::path folder_of_masks(fs::path folder, const TestSet& set) {
  const auto& name = set.dataset.name;
  // A subfolder that is the truth itself would score perfectly.
  if (fs::is_directory(folder / name) && !fs::equivalent(folder / name, set.truth)) folder /= name;
  return fs::exists(folder / kPredictionRecords) ? folder / "masks" : folder;
}

// Without a list file, a prediction that has no ground truth suggests that a true mask is missing.
void require_truth_for_all(const NamedFiles& predictions, const TestSet& set) {
  if (set.listed || set.dataset.measure != Measure::kSaliency || std::ssize(set.names) == set.dataset.count)
    return;
  std::vector<std::string> strays;
  std::ranges::set_difference(predictions.names(), set.names, std::back_inserter(strays));
  if (strays.empty()) return;
  throw Error("{} has no mask for {} of the predictions: {}. Add the masks, or move those predictions away.",
              set.truth.string(), strays.size(), first_few(strays));
}

// VOC's "000005" and "2008_000002" are often written as the numbers 5 and 2008000002.
// The slash keeps an id apart from the images' names.
std::string id_key(std::string id) {
  if (id.find_first_not_of("0123456789_") == std::string::npos) {
    std::erase(id, '_');
    id.erase(0, id.find_first_not_of('0'));
  }
  return "/" + id;
}

// From the image ids in a file of predictions to places in the set.
using ImageIndex = std::unordered_map<std::string, size_t>;

// In a list of results, an id is the benchmark's own, or else a file name.
ImageIndex index_by_id(const CocoFile& coco, const TestSet& set) {
  ImageIndex known;
  for (size_t i = 0; i < set.images.size(); ++i) {
    known.emplace(id_key(set.images[i].id), i);
    known.emplace(set.images[i].name, i);
  }
  ImageIndex index;
  for (const auto& box : coco.boxes) {
    if (index.contains(box.image_id)) continue;
    auto image = known.find(id_key(box.image_id));
    // A number may be the id of an image that is not scored, so it is never taken for a name.
    const bool is_number = box.image_id.find_first_not_of("0123456789") == std::string::npos;
    if (image == known.end() && !is_number) image = known.find(image_name(box.image_id));
    if (image != known.end()) index.emplace(box.image_id, image->second);
  }
  return index;
}

// A whole COCO data set has ids of its own, so its images are matched by file name.
ImageIndex index_by_file_name(const CocoFile& coco, const fs::path& file, const TestSet& set) {
  std::unordered_map<std::string, std::string> ids;
  for (const auto& image : coco.images) ids.emplace(image_name(image.file_name), image.id);
  ImageIndex index;
  std::vector<std::string> missing;
  for (size_t i = 0; i < set.images.size(); ++i) {
    const auto& name = set.images[i].name;
    if (ids.contains(name)) {
      index.emplace(ids.at(name), i);
    } else {
      missing.push_back(name);
    }
  }
  if (!missing.empty()) {
    throw Error("{} has no prediction for {} of {} images: {}. Its \"images\" must have these file names.",
                file.string(), missing.size(), set.images.size(), first_few(missing));
  }
  return index;
}

// A list of results cannot tell an image without objects from one that was never looked at.
void report_coverage(const std::vector<std::vector<PredictedObject>>& boxes,
                     const std::set<std::string>& strays, const fs::path& file, const TestSet& set) {
  const auto empty = std::ranges::count_if(boxes, [](const auto& each) { return each.empty(); });
  const bool whole = std::ssize(set.images) + set.without_boxes == std::ssize(set.names);
  if (whole && empty == std::ssize(boxes) && !strays.empty()) {
    throw Error("no image_id in {} ({}) is among those of {}, such as {}. Is it the right file?",
                file.string(), first_few({strays.begin(), strays.end()}), set.dataset.name,
                set.images.front().id);
  }
  if (whole && std::ssize(strays) > set.without_boxes) {
    spdlog::warn("{} has boxes for {} images that {} does not score.", file.string(), strays.size(),
                 set.dataset.name);
  }
  if (empty > 0) {
    spdlog::warn("{} has no box for {} of the {} images of {}; their objects count as missed.", file.string(),
                 empty, boxes.size(), set.dataset.name);
  }
}

}  // namespace

PredictedMasks find_predicted_masks(const fs::path& folder, const TestSet& set, MaskFormat format) {
  const NamedFiles predictions(folder_of_masks(folder, set), FileRole::kPrediction);
  std::vector<std::string> names;
  for (const auto& image : set.images) names.push_back(image.name);
  PredictedMasks masks{.files = predictions.files_for(names), .format = format};
  require_truth_for_all(predictions, set);
  if (format != MaskFormat::kAuto) return masks;
  // A faint soft mask is common, so class numbers are taken only if every file holds them.
  const auto holds_classes = [](const fs::path& file) { return may_hold_classes(read_stored(file)); };
  masks.format = fs::exists(folder / kPredictionRecords)           ? MaskFormat::kLabelFolder
                 : std::ranges::all_of(masks.files, holds_classes) ? MaskFormat::kClasses
                                                                   : MaskFormat::kSoft;
  return masks;
}

std::vector<std::vector<PredictedObject>> read_predicted_objects(const fs::path& file, const TestSet& set) {
  const auto coco = read_coco_file(file, /*with_outlines=*/true);
  const bool results = coco.images.empty();
  const auto index = results ? index_by_id(coco, set) : index_by_file_name(coco, file, set);
  std::vector<std::vector<PredictedObject>> boxes(set.images.size());
  std::set<std::string> strays;
  std::set<size_t> unscored;
  for (size_t i = 0; i < coco.boxes.size(); ++i) {
    const auto& each = coco.boxes[i];
    const auto image = index.find(each.image_id);
    if (image == index.end()) {
      strays.insert(each.image_id);
      continue;
    }
    auto& found = boxes[image->second];
    found.push_back(
        {.box = each.box,
         .score = each.score.value_or(0),
         .category = each.category,
         .mask = set.has_masks ? runs_of(coco.outlines[i], set.images[image->second].size) : Runs()});
    if (!each.score) unscored.insert(image->second);
    // CorLoc needs no score for an image's only box.
    if (unscored.contains(image->second) &&
        (set.dataset.measure == Measure::kDetection || found.size() > 1)) {
      throw Error("{}: a box of the image {} has no \"score\" to rank it by.", file.string(), each.image_id);
    }
  }
  if (results) report_coverage(boxes, strays, file, set);
  for (auto& each : boxes) std::ranges::stable_sort(each, std::greater{}, &PredictedObject::score);
  return boxes;
}

}  // namespace moveseg
