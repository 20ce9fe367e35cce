#include "supervision/given_labels.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "annotations/coco_file.h"
#include "io/digest.h"
#include "media/mask_survey.h"
#include "media/resample.h"
#include "postprocess/instance_map.h"
#include "postprocess/rle.h"
#include "sources/datasets/image_names.h"
#include "sources/folders.h"
#include "sources/image_file.h"
#include "supervision/label_folder.h"

namespace moveseg {
namespace {

using NameTest = std::function<bool(const std::string&)>;

std::string label_name(const fs::path& image, const NameTest& is_known) {
  const auto whole = fs::absolute(image).lexically_normal().relative_path().string();
  for (size_t from = 0;; from = whole.find('/', from) + 1) {
    for (const auto& name : {whole.substr(from), image_name(whole.substr(from))}) {
      if (is_known(name)) return name;
    }
    if (whole.find('/', from) == std::string::npos) return "";
  }
}

// The name of each image's label; "" for one without.
std::vector<std::string> label_names(const TrainingSet& images, const NameTest& is_known,
                                     const fs::path& source, const World& world) {
  std::vector<std::string> names;
  std::vector<std::string> without;
  std::map<std::string, std::string> owners;
  for (const auto& image : images.files) {
    const auto& name = names.emplace_back(label_name(image, is_known));
    if (name.empty()) {
      without.push_back(image);
    } else if (!owners.emplace(name, image).second) {
      throw Error("{} and {} would both get the label '{}' of {}. Put their folders in the labels' names.",
                  owners.at(name), image, name, source.string());
    }
  }
  if (owners.empty()) {
    throw NothingToLearn("{} has a label for none of the photos, such as {}. Name each label as its photo.",
                         source.string(), images.files.front());
  }
  if (!without.empty() && world.is_root()) {
    spdlog::warn("{} has no label for {} photos, which count as having no object: {}.", source.string(),
                 without.size(), first_few(without));
  }
  return names;
}

// A label may have another resolution than its image.
void require_same_shape(cv::Size label, const std::string& origin, const TrainingSet& images, size_t index) {
  const auto size = images.sizes[index];
  const double slack = 0.01 + (1.0 / std::min(label.width, label.height));
  if (std::abs(std::log(label.aspectRatio() / size.aspectRatio())) <= slack) return;
  throw Error(
      "{} is {} x {}, but {} is {} x {} when upright. Make the label for that photo, turned the same way.",
      origin, label.width, label.height, images.files[index], size.width, size.height);
}

MaskFormat format_of(const LabelSource& source, bool predicted) {
  if (!predicted || source.given_format != MaskFormat::kAuto) return source.given_format;
  return source.version > 1 ? MaskFormat::kLabelFolder : MaskFormat::kSoft;
}

std::unique_ptr<PseudoLabels> labels_in_folder(const LabelSource& source, const TrainingSet& images,
                                               World& world) {
  const fs::path folder = source.given;
  const bool predicted = fs::exists(folder / kPredictionRecords);
  const auto format = format_of(source, predicted);
  const NamedFiles masks(predicted ? folder / "masks" : folder, FileRole::kMask);
  std::vector<fs::path> files;
  for (const auto& name :
       label_names(images, [&](const auto& each) { return masks.contains(each); }, folder, world))
    files.push_back(name.empty() ? fs::path() : masks.files_for({name}).front());
  auto identity = world.from_root([&] {
    uint64_t digest = 0;
    MaskSurvey survey;
    for (size_t i = 0; i < files.size(); ++i) {
      const auto bytes = files[i].empty() ? "" : read_image_bytes(files[i]);
      digest = hash64(bytes, digest);
      if (files[i].empty()) continue;
      if (std::error_code no_file; fs::equivalent(files[i], images.files[i], no_file))
        throw Error("{} would be its own label. Give --labels the folder that holds only the masks.",
                    images.files[i]);
      const auto label = decode_mask(bytes, files[i], format);
      require_same_shape(label.mask.size(), files[i], images, i);
      if (!predicted) survey.add(files[i].filename(), label.traits);
    }
    for (const auto& warning : survey.warnings("labels", "--labelling.format")) spdlog::warn("{}.", warning);
    const bool chosen = !predicted && format != MaskFormat::kAuto && format != MaskFormat::kFirstChannel;
    return fmt::format("masks {:016x}{}", digest, chosen ? std::string(" as ") + name_of(format) : "");
  });
  const auto read = [format](const fs::path& file) { return read_mask(file, format).mask; };
  if (predicted && source.version > 1) return label_folder_labels(folder, files, read, identity);
  return mask_file_labels(std::move(files), read, std::move(identity));
}

class CocoLabels final : public PseudoLabels {
 public:
  CocoLabels(const fs::path& file, const TrainingSet& images, bool needs_masks, World& world)
      : coco_(read_coco_file(file, needs_masks)), entries_(images.files.size()) {
    const auto places = place_images(file, images, world);
    for (size_t i = 0; i < coco_.boxes.size(); ++i) {
      const auto place = places.find(coco_.boxes[i].image_id);
      if (place == places.end() || coco_.boxes[i].crowd) continue;
      auto& entry = entries_[place->second];
      if (needs_masks && runs_of(coco_.outlines[i], entry.size).empty()) {
        throw Error(
            "{}: annotation {} has no sound \"segmentation\". This task needs polygons, or an RLE of the "
            "image's size; boxes alone can train the detector.",
            file.string(), i + 1);
      }
      entry.annotations.push_back(i);
    }
    identity_ = world.from_root([&] { return "COCO " + fingerprint(read_bytes(file)); });
  }

  std::string identity() const override { return identity_; }

  cv::Mat mask(int64_t image, cv::Size size) const override {
    const auto& entry = entries_.at(static_cast<size_t>(image));
    cv::Mat mask = cv::Mat::zeros(entry.annotations.empty() ? size : entry.size, CV_8U);
    for (const auto i : entry.annotations) paint_runs(runs_of(coco_.outlines.at(i), entry.size), mask);
    return at_size(mask, size) > kForegroundAbove;
  }

  cv::Mat instances(int64_t image, cv::Size size) const override {
    const auto& entry = entries_.at(static_cast<size_t>(image));
    std::vector<Object> objects;
    for (const auto i : entry.annotations) {
      cv::Mat mask = cv::Mat::zeros(entry.size, CV_8U);
      paint_runs(runs_of(coco_.outlines.at(i), entry.size), mask);
      if (auto object = object_in(at_size(mask, size), {}, 0); object.area > 0)
        objects.push_back(std::move(object));
    }
    return paint_instances(std::move(objects), size);
  }

  bool has_masks() const override { return !coco_.outlines.empty(); }

  std::vector<cv::Rect2d> boxes(int64_t image, cv::Size size) const override {
    const auto& entry = entries_.at(static_cast<size_t>(image));
    std::vector<cv::Rect2d> found;
    for (const auto i : entry.annotations) found.push_back(rescaled(coco_.boxes[i].box, entry.size, size));
    return found;
  }

 private:
  struct Entry {
    cv::Size size;
    std::vector<size_t> annotations;
  };

  // Maps the file's image ids to indices in the training set.
  std::map<std::string, size_t> place_images(const fs::path& file, const TrainingSet& images, World& world) {
    if (coco_.images.empty())
      throw Error("{} has no \"images\", whose file names would say which photo a label is of. Add them.",
                  file.string());
    std::map<std::string, const CocoImage*> by_name;
    for (const auto& image : coco_.images) by_name.emplace(image.file_name, &image);
    for (const auto& image : coco_.images) by_name.emplace(image_name(image.file_name), &image);
    const auto names =
        label_names(images, [&](const auto& each) { return by_name.contains(each); }, file, world);
    std::map<std::string, size_t> places;
    for (size_t i = 0; i < names.size(); ++i) {
      if (names[i].empty()) continue;
      const auto& image = *by_name.at(names[i]);
      places.emplace(image.id, i);
      entries_[i].size = image.size.empty() ? images.sizes[i] : image.size;
    }
    world.on_root([&] {
      for (const auto& [id, i] : places) {
        const auto origin = fmt::format("the image {} of {}", id, file.string());
        if (int64_t{entries_[i].size.width} * entries_[i].size.height > kMostPixels)
          throw Error("{} is said to be larger than any photo may be. Correct its width and height.", origin);
        require_same_shape(entries_[i].size, origin, images, i);
      }
    });
    return places;
  }

  CocoFile coco_;
  std::vector<Entry> entries_;
  std::string identity_;
};

}  // namespace

std::unique_ptr<PseudoLabels> given_labels(const LabelSource& source, const TrainingSet& images,
                                           bool needs_masks, World& world) {
  if (!fs::exists(source.given))
    throw Error("{} does not exist. Give --labels a folder of masks or a COCO JSON file.", source.given);
  const bool in_folder = fs::is_directory(source.given);
  auto labels = in_folder ? labels_in_folder(source, images, world)
                          : std::make_unique<CocoLabels>(source.given, images, needs_masks, world);
  if (!has_an_object(*labels, images, needs_masks, world)) {
    throw NothingToLearn("{} has no object for any of the photos. {}.", source.given,
                         in_folder
                             ? "Make objects white in the masks"
                             : "Give annotations the \"image_id\" of their images, and places in pixels");
  }
  return labels;
}

}  // namespace moveseg
