#include "supervision/given_labels.h"

#include <spdlog/spdlog.h>

#include "io/digest.h"
#include "media/mask_survey.h"
#include "sources/datasets/image_names.h"
#include "sources/folders.h"
#include "sources/image_file.h"
#include "supervision/coco_labels.h"
#include "supervision/label_folder.h"
#include "supervision/label_names.h"

namespace moveseg {
namespace {

MaskFormat format_of(const GivenLabels& given, bool predicted) {
  if (!predicted || given.format != MaskFormat::kAuto) return given.format;
  return given.version > 1 ? MaskFormat::kLabelFolder : MaskFormat::kSoft;
}

std::unique_ptr<PseudoLabels> labels_in_folder(const GivenLabels& given, const TrainingSet& images,
                                               World& world) {
  const auto& folder = given.path;
  const bool predicted = fs::exists(folder / kPredictionRecords);
  const auto format = format_of(given, predicted);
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
        throw Error("{} would be its own label. Give --{} the folder that holds only the masks.",
                    images.files[i], given.key());
      const auto label = decode_mask(bytes, files[i], format);
      require_same_shape(label.mask.size(), files[i], images, i);
      if (!predicted) survey.add(files[i].filename(), label.traits);
    }
    for (const auto& warning : survey.warnings(given.key(), "--labelling.format"))
      spdlog::warn("{}.", warning);
    const bool chosen = !predicted && format != MaskFormat::kAuto && format != MaskFormat::kFirstChannel;
    return fmt::format("masks {:016x}{}", digest, chosen ? std::string(" as ") + name_of(format) : "");
  });
  const auto read = [format](const fs::path& file) { return read_mask(file, format).mask; };
  if (predicted && given.version > 1 && !given.are_examples)
    return label_folder_labels(folder, files, read, identity);
  return mask_file_labels(std::move(files), read, std::move(identity));
}

}  // namespace

void GivenLabels::require_present() const {
  if (!fs::exists(path))
    throw Error("{} does not exist. Give --{} a folder of masks or a COCO JSON file.", path.string(), key());
}

std::unique_ptr<PseudoLabels> given_labels(const GivenLabels& given, const TrainingSet& images,
                                           bool needs_masks, World& world) {
  given.require_present();
  return fs::is_directory(given.path) ? labels_in_folder(given, images, world)
                                      : coco_labels(given, images, needs_masks, world);
}

void require_an_object(const PseudoLabels& labels, const fs::path& origin, const TrainingSet& images,
                       bool in_masks, World& world) {
  if (has_an_object(labels, images, in_masks, world)) return;
  throw NothingToLearn("{} has no object for any of the photos. {}.", origin.string(),
                       fs::is_directory(origin)
                           ? "Make objects white in the masks"
                           : "Give annotations the \"image_id\" of their images, and places in pixels");
}

}  // namespace moveseg
