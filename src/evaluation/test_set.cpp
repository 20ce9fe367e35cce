#include "evaluation/test_set.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <unordered_map>

#include "annotations/coco_file.h"
#include "distributed/span.h"
#include "evaluation/clips.h"
#include "evaluation/voc_file.h"
#include "sources/datasets/image_names.h"
#include "sources/folders.h"

namespace moveseg {
namespace {

using Names = std::vector<std::string>;

Names joined(const Names& first, const Names& second) {
  std::set names(first.begin(), first.end());
  names.insert(second.begin(), second.end());
  return {names.begin(), names.end()};
}

// Without a list, every image must have a mask, so that none drops out of the score unnoticed.
std::vector<TestImage> images_with_masks(const fs::path& folder, const Names& wanted, bool listed) {
  const NamedFiles masks(folder, FileRole::kMask);
  const auto names = listed ? wanted : joined(wanted, masks.names());
  const auto files = masks.files_for(names);
  std::vector<TestImage> images;
  for (size_t i = 0; i < names.size(); ++i) images.push_back({.name = names[i], .mask = files[i]});
  return images;
}

std::vector<TestImage> images_with_voc_boxes(const fs::path& folder, const Names& wanted, bool listed) {
  Names annotated;
  for (auto file : listed ? std::vector<fs::path>() : find_files(folder)) {
    if (file.extension() == ".xml") annotated.push_back(file.replace_extension().lexically_relative(folder));
  }
  std::vector<TestImage> images;
  for (const auto& name : joined(wanted, annotated)) {
    auto [size, boxes] = read_voc_file(folder / (name + ".xml"));
    images.push_back({.name = name, .id = name, .size = size, .boxes = std::move(boxes)});
  }
  return images;
}

std::vector<TestImage> images_in_coco_file(const fs::path& file, bool with_masks) {
  auto coco = read_coco_file(file, with_masks);
  // Shorter first, so that ids which are numbers come in their order.
  std::ranges::sort(coco.images, {},
                    [](const CocoImage& image) { return std::pair(image.id.size(), image.id); });
  std::vector<TestImage> images;
  std::unordered_map<std::string, size_t> by_id;
  std::set<std::string> names;
  for (const auto& [id, file_name, size, mask] : coco.images) {
    const auto name = image_name(file_name);
    if (!by_id.emplace(id, images.size()).second || !names.insert(name).second) {
      throw Error("{} has the image {} ({}) twice. Remove one.", file.string(), id, file_name);
    }
    images.push_back({.name = name, .id = id, .size = size});
  }
  for (size_t i = 0; i < coco.boxes.size(); ++i) {
    const auto& box = coco.boxes[i];
    const auto image = by_id.find(box.image_id);
    if (image == by_id.end()) {
      throw Error("{} has a box for the image {}, which is not among its \"images\".", file.string(),
                  box.image_id);
    }
    auto& owner = images[image->second];
    owner.boxes.push_back(
        {box.box, box.category, box.crowd, with_masks ? runs_of(coco.outlines[i], owner.size) : Runs()});
  }
  return images;
}

std::vector<TestImage> images_with_coco_boxes(const fs::path& file, const Names& wanted, bool listed,
                                              bool with_masks) {
  auto images = images_in_coco_file(file, with_masks);
  if (!listed) return images;
  std::set missing(wanted.begin(), wanted.end());
  std::erase_if(images, [&](const TestImage& image) { return missing.erase(image.name) == 0; });
  if (!missing.empty()) {
    throw Error("{} lacks {} of the benchmark's images: {}. Is it the right file?", file.string(),
                missing.size(), first_few({missing.begin(), missing.end()}));
  }
  return images;
}

// CorLoc's protocol on COCO: no crowds, and corners rounded half to even.
void prepare_for_corloc(std::vector<TrueObject>& boxes) {
  std::erase_if(boxes, std::mem_fn(&TrueObject::crowd));
  const auto rounded = [](cv::Point2d corner) {
    return cv::Point2d(std::nearbyint(corner.x), std::nearbyint(corner.y));
  };
  for (auto& each : boxes) each.box = {rounded(each.box.tl()), rounded(each.box.br())};
}

void drop_what_corloc_skips(TestSet& set) {
  for (auto& image : set.images) prepare_for_corloc(image.boxes);
  set.without_boxes =
      static_cast<int64_t>(std::erase_if(set.images, [](const auto& image) { return image.boxes.empty(); }));
}

void attach_files(std::vector<TestImage>& images, const NamedFiles& named, bool needed) {
  Names names;
  for (const auto& image : images) names.push_back(image.name);
  if (!needed && !std::ranges::all_of(names, [&](const auto& name) { return named.contains(name); })) return;
  const auto files = named.files_for(names);
  for (size_t i = 0; i < images.size(); ++i) images[i].file = files[i];
}

}  // namespace

void TestSet::keep(int64_t limit) {
  if (limit > 0 && limit < std::ssize(images)) without_boxes = 0;
  images = evenly_spaced(std::move(images), limit);
}

TestSet load_test_set(const DatasetRequest& request, const fs::path& root, bool needs_images, int64_t limit) {
  const auto& dataset = request.dataset;
  if (dataset.measure == Measure::kNothing) {
    throw UsageError("{} is a training set without ground truth, and no benchmark.", dataset.name);
  }
  const auto folder = locate_dataset(request, root, {.images = needs_images, .truth = true});
  std::optional<NamedFiles> files;
  const bool of_clips = dataset.measure == Measure::kVideo;
  if (!folder.images.empty() && !of_clips) files.emplace(folder.images, FileRole::kImage);

  TestSet set{.dataset = dataset, .truth = folder.truth, .listed = !folder.list.empty()};
  Names wanted;
  if (set.listed) {
    wanted = listed_names(dataset, folder, Split::kTest);
  } else if (files) {
    wanted = files->names();
  }
  if (dataset.has_mask_files()) {
    set.images = images_with_masks(folder.truth, wanted, set.listed);
  } else if (fs::is_directory(folder.truth)) {
    set.images = images_with_voc_boxes(folder.truth, wanted, set.listed);
  } else {
    set.images =
        images_with_coco_boxes(folder.truth, wanted, set.listed, dataset.measure == Measure::kDetection);
  }
  for (const auto& image : set.images) set.names.push_back(image.name);
  if (of_clips) sort_frames(set.images);
  if (dataset.measure == Measure::kCorloc) drop_what_corloc_skips(set);
  set.keep(limit);
  if (set.images.empty()) throw Error("{}: {} holds no ground truth.", dataset.name, folder.truth.string());
  MaskCount masks;
  for (const auto& image : set.images) masks.add(image.boxes);
  set.has_masks = masks.all(folder.truth);
  if (files) attach_files(set.images, *files, needs_images);
  if (of_clips && !folder.images.empty()) attach_clips(set.images, folder.images, needs_images);
  warn_of_count(dataset, folder, std::ssize(set.names), dataset.count);
  return set;
}

}  // namespace moveseg
