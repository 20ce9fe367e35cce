#include "supervision/examples.h"

#include <spdlog/spdlog.h>

#include <set>

#include "annotations/corrections.h"
#include "io/digest.h"
#include "io/text.h"
#include "postprocess/instance_map.h"
#include "sources/datasets/image_names.h"
#include "sources/folders.h"
#include "supervision/coco_labels.h"
#include "supervision/label_names.h"

namespace moveseg {
namespace {

std::map<std::string, std::string> names_in_label_folder(const fs::path& folder) {
  const NamedFiles masks(folder / "masks", FileRole::kMask);
  Corrections corrections(folder);
  std::map<std::string, std::string> names;
  for (const auto& name : masks.names()) names[name] = corrections.has(name) ? name : "";
  if (std::ranges::all_of(names, [](const auto& entry) { return entry.second.empty(); })) {
    throw NothingToLearn(
        "no mask in {0} has been corrected, and only corrected ones are examples. Edit a few files in "
        "{0}/masks, "
        "or leave out --examples.",
        folder.string());
  }
  return names;
}

class ExampleLabels final : public PseudoLabels {
 public:
  // `places` maps an image to its place among the `examples`.
  ExampleLabels(std::unique_ptr<PseudoLabels> examples, std::map<int64_t, int64_t> places,
                std::unique_ptr<PseudoLabels> others)
      : examples_(std::move(examples)), places_(std::move(places)), others_(std::move(others)) {}

  std::string identity() const override {
    auto digest = hash64(examples_->identity());
    for (const auto& [image, place] : places_) digest = hash64(std::to_string(image), digest);
    return fmt::format("{}{} ({:016x})", others_ ? others_->identity() + " with " : "",
                       counted(std::ssize(places_), "example"), digest);
  }

  bool has_label(int64_t image) const override { return others_ || places_.contains(image); }
  bool has_masks() const override { return examples_->has_masks() && (!others_ || others_->has_masks()); }

  cv::Mat mask(int64_t image, cv::Size size) const override {
    if (places_.contains(image)) return examples_->mask(places_.at(image), size);
    return others_ ? others_->mask(image, size) : cv::Mat(cv::Mat::zeros(size, CV_8U));
  }

  // Every part of a true mask is meant, however small. Beyond the limit, parts share the last number.
  cv::Mat instances(int64_t image, cv::Size size) const override {
    if (!places_.contains(image)) return others_->instances(image, size);
    auto instances = examples_->instances(places_.at(image), size);
    int id = count_instances(instances);
    for (const auto& part : find_objects(mask(image, size) & (instances == 0)))
      instances(part.box).setTo(std::min(++id, kMostInstances), part.pixels);
    return instances;
  }

  std::vector<cv::Rect2d> boxes(int64_t image, cv::Size size) const override {
    return places_.contains(image) ? examples_->boxes(places_.at(image), size) : others_->boxes(image, size);
  }

 private:
  std::unique_ptr<PseudoLabels> examples_;
  std::map<int64_t, int64_t> places_;
  std::unique_ptr<PseudoLabels> others_;
};

}  // namespace

ExampleNames::ExampleNames(const std::string& source) {
  if (source.empty()) return;
  const GivenLabels given{.path = source, .are_examples = true};
  given.require_present();
  if (!fs::is_directory(source)) {
    const auto coco = read_coco_file(source);
    for (const auto& [name, image] : images_by_name(coco, given)) by_name_[name] = image->file_name;
  } else if (fs::exists(given.path / kPredictionRecords)) {
    by_name_ = names_in_label_folder(source);
  } else {
    for (const auto& name : NamedFiles(source, FileRole::kMask).names()) by_name_[name] = name;
  }
}

std::string ExampleNames::of(const fs::path& photo) const {
  if (by_name_.empty()) return "";
  const auto name = label_name(photo, [&](const auto& each) { return by_name_.contains(each); });
  return name.empty() ? "" : by_name_.at(name);
}

std::vector<std::string> ExampleNames::unused(const std::vector<std::string>& photos) const {
  std::set<std::string> left;
  for (const auto& [name, example] : by_name_) left.insert(example);
  left.erase("");
  for (const auto& photo : photos) left.erase(of(photo));
  return {left.begin(), left.end()};
}

std::unique_ptr<PseudoLabels> with_examples(std::unique_ptr<PseudoLabels> others, const LabelSource& source,
                                            const TrainingSet& images, bool needs_masks, World& world) {
  const ExampleNames names(source.examples);
  TrainingSet chosen{.decoder_version = images.decoder_version};
  std::map<int64_t, int64_t> places;
  for (size_t i = 0; i < images.files.size(); ++i) {
    if (names.of(images.files[i]).empty()) continue;
    places[static_cast<int64_t>(i)] = chosen.size();
    chosen.files.push_back(images.files[i]);
    chosen.ids.push_back(images.ids[i]);
    chosen.sizes.push_back(images.sizes[i]);
  }
  if (places.empty()) {
    throw NothingToLearn(
        "{} has an example for none of the photos, such as {}. Name each mask as its photo, and keep that "
        "photo "
        "in data.train.",
        source.examples, images.files.front());
  }
  if (const auto unused = names.unused(chosen.files); !unused.empty() && world.is_root())
    spdlog::warn("data.train has no photo for these examples, which are left out: {}.", first_few(unused));
  auto examples = given_labels({source.examples, source.given_format, kLabelVersion, /*are_examples=*/true},
                               chosen, needs_masks, world);
  if (!others) require_an_object(*examples, source.examples, chosen, needs_masks, world);
  if (world.is_root()) spdlog::info("{} from {}", counted(chosen.size(), "example"), source.examples);
  return std::make_unique<ExampleLabels>(std::move(examples), std::move(places), std::move(others));
}

}  // namespace moveseg
