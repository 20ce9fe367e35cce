#include "supervision/label_folder.h"

#include <fmt/ranges.h>

#include <map>

#include "annotations/coco_file.h"
#include "annotations/record_log.h"
#include "io/digest.h"
#include "postprocess/instance_map.h"
#include "sources/datasets/image_names.h"

namespace moveseg {
namespace {

// By the mask's path within the folder. instances.json has only the photos of the last command.
std::map<fs::path, std::vector<Instance>> stored_instances(const fs::path& folder) {
  std::map<fs::path, std::vector<Instance>> stored;
  RecordLog(folder).for_each(
      [&](Record record) { stored[record.item.mask_file()] = std::move(record.objects); });
  if (!fs::exists(folder / kInstancesFile)) return stored;
  const auto coco = read_coco_file(folder / kInstancesFile, /*with_outlines=*/true);
  std::map<std::string, std::pair<cv::Size, std::vector<Instance>*>> by_id;
  for (const auto& image : coco.images) {
    auto& instances =
        stored[image.mask.empty() ? Item{image_name(image.file_name)}.mask_file() : fs::path(image.mask)];
    instances.clear();
    by_id[image.id] = {image.size, &instances};
  }
  for (size_t i = 0; i < coco.boxes.size(); ++i) {
    if (!by_id.contains(coco.boxes[i].image_id)) continue;
    const auto& [size, instances] = by_id.at(coco.boxes[i].image_id);
    if (const auto runs = runs_of(coco.outlines[i], size); area_of(runs) > 0)
      instances->push_back({bounding_box(runs, size.height), area_of(runs), coco.boxes[i].score.value_or(0),
                            encode_rle(runs)});
  }
  return stored;
}

class LabelFolderLabels final : public PseudoLabels {
 public:
  LabelFolderLabels(const fs::path& folder, const std::vector<fs::path>& files, const MaskReader& read,
                    const std::string& identity)
      : masks_(mask_file_labels(files, read, identity)), files_(files), read_(read) {
    auto stored = stored_instances(folder);
    for (const auto& file : files) {
      digest_ = hash64("image", digest_);
      for (const auto& instance : instances_.emplace_back(std::move(stored[file.lexically_relative(folder)])))
        digest_ = hash64(instance.rle, digest_);
    }
  }

  std::string identity() const override {
    return fmt::format("{} instances {:016x}", masks_->identity(), digest_);
  }
  cv::Mat mask(int64_t image, cv::Size size) const override { return masks_->mask(image, size); }

  cv::Mat instances(int64_t image, cv::Size size) const override {
    auto [objects, own_size] = detected_objects(static_cast<size_t>(image));
    return objects.empty() ? masks_->instances(image, size)
                           : resize_instances(paint_instances(std::move(objects), own_size), size);
  }

  std::vector<cv::Rect2d> boxes(int64_t image, cv::Size size) const override {
    const auto [objects, own_size] = detected_objects(static_cast<size_t>(image));
    if (objects.empty()) return masks_->boxes(image, size);
    std::vector<cv::Rect2d> found;
    for (const auto& object : objects) found.push_back(rescaled(object.box, own_size, size));
    return found;
  }

 private:
  // With the mask's size. None if they are only the mask's components, or do not add up to it.
  std::pair<std::vector<Object>, cv::Size> detected_objects(size_t image) const {
    if (instances_[image].empty()) return {};
    const auto mask = read_(files_[image]);
    if (are_components_of(instances_[image], mask) || !add_up_to(instances_[image], mask)) return {};
    return {objects_of(instances_[image], mask.size()), mask.size()};
  }

  std::unique_ptr<PseudoLabels> masks_;
  std::vector<fs::path> files_;
  MaskReader read_;
  std::vector<std::vector<Instance>> instances_;
  uint64_t digest_ = 0;
};

}  // namespace

std::unique_ptr<PseudoLabels> label_folder_labels(const fs::path& folder, const std::vector<fs::path>& masks,
                                                  const MaskReader& read, const std::string& identity) {
  return std::make_unique<LabelFolderLabels>(folder, masks, read, identity);
}

}  // namespace moveseg
