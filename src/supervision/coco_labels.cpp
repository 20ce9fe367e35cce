#include "supervision/coco_labels.h"

#include <algorithm>
#include <regex>
#include <set>

#include "io/digest.h"
#include "media/codec.h"
#include "media/resample.h"
#include "postprocess/instance_map.h"
#include "postprocess/rle.h"
#include "sources/datasets/image_names.h"
#include "supervision/label_names.h"

namespace moveseg {
namespace {

std::string percent_decoded(const std::string& text) {
  static const std::regex escape("%([0-9a-fA-F]{2})");
  std::string decoded;
  auto rest = text.cbegin();
  for (std::smatch found; std::regex_search(rest, text.cend(), found, escape); rest = found[0].second)
    decoded += found.prefix().str() + static_cast<char>(std::stoi(found[1], nullptr, 16));
  return decoded + std::string(rest, text.cend());
}

// Label Studio exports an upload as FOLDER/8 HEX DIGITS-NAME with underscores for spaces, a local file as a
// URL that ends in ?d=PATH, and others as images/NAME.
std::vector<std::string> names_before_label_studio(std::string name) {
  constexpr size_t kLongestPath = 4096;  // std::regex recurses for each letter.
  static const std::regex renamed(R"((?:.*\?d=|(?:.*/)?[0-9a-f]{8}(?:-|__)(?=[^/]*$)|images/)(.+))");
  std::ranges::replace(name, '\\', '/');
  std::smatch parts;
  if (name.size() > kLongestPath || !std::regex_match(name, parts, renamed)) return {};
  const auto own = percent_decoded(parts[1]);
  auto spaced = own;
  std::ranges::replace(spaced, '_', ' ');
  return {own, spaced};
}

std::set<std::string> images_with_outlines(const CocoFile& coco) {
  std::set<std::string> ids;
  for (size_t i = 0; i < coco.outlines.size(); ++i) {
    if (!coco.outlines[i].is_absent()) ids.insert(coco.boxes[i].image_id);
  }
  return ids;
}

class CocoLabels final : public PseudoLabels {
 public:
  CocoLabels(const GivenLabels& given, const TrainingSet& images, bool needs_masks, World& world)
      : coco_(read_coco_file(given.path, needs_masks)), entries_(images.files.size()) {
    const auto& file = given.path;
    const auto places = place_images(given, images, world);
    const auto outlined = given.are_examples ? images_with_outlines(coco_) : std::set<std::string>();
    for (size_t i = 0; i < coco_.boxes.size(); ++i) {
      const auto place = places.find(coco_.boxes[i].image_id);
      // CVAT marks every mask that was drawn with a brush as a crowd.
      if (place == places.end() || (coco_.boxes[i].crowd && !given.are_examples)) continue;
      // Label Studio imports each polygon's box as a rectangle, and exports that as an annotation of its own.
      if (outlined.contains(place->first) && coco_.outlines[i].is_absent()) continue;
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
  std::map<std::string, size_t> place_images(const GivenLabels& given, const TrainingSet& images,
                                             World& world) {
    const auto& file = given.path;
    const auto by_name = images_by_name(coco_, given);
    const auto names =
        label_names(images, [&](const auto& each) { return by_name.contains(each); }, file, world);
    std::map<std::string, size_t> places;
    for (size_t i = 0; i < names.size(); ++i) {
      if (names[i].empty()) continue;
      const auto& image = *by_name.at(names[i]);
      if (const auto [place, is_new] = places.emplace(image.id, i); !is_new && given.are_examples) {
        throw Error("{} and {} would both get the label '{}' of {}. Put their folders in its name.",
                    images.files[place->second], images.files[i], image.file_name, file.string());
      }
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

std::map<std::string, const CocoImage*> images_by_name(const CocoFile& coco, const GivenLabels& given) {
  if (coco.images.empty())
    throw Error("{} has no \"images\", whose file names would say which photo a label is of. Add them.",
                given.path.string());
  std::map<std::string, const CocoImage*> by_name;
  for (const auto& image : coco.images) by_name.emplace(image.file_name, &image);
  for (const auto& image : coco.images) by_name.emplace(image_name(image.file_name), &image);
  if (!given.are_examples) return by_name;
  for (const auto& image : coco.images) {
    for (const auto& name : names_before_label_studio(image.file_name)) by_name.emplace(name, &image);
  }
  return by_name;
}

std::unique_ptr<PseudoLabels> coco_labels(const GivenLabels& given, const TrainingSet& images,
                                          bool needs_masks, World& world) {
  return std::make_unique<CocoLabels>(given, images, needs_masks, world);
}

}  // namespace moveseg
