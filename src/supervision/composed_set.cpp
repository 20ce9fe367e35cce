#include "supervision/composed_set.h"

#include "io/digest.h"
#include "sources/image_file.h"
#include "supervision/file_cache.h"

namespace moveseg {
namespace {

constexpr int kSceneVersion = 1;  // Raise it when compose_scene gives other scenes.
constexpr int kJpegQuality = 90;

// Stored scenes depend on it, so the default layouts must not show in it.
std::string identity_of(const SceneOptions& options, int side, const TrainingSet& images,
                        const PseudoLabels& labels) {
  auto identity =
      fmt::format("{} {} {} {} {}", kSceneVersion, options.seed, side, images.identity(), labels.identity());
  if (options.layouts != SceneOptions().layouts) {
    for (const auto layout : options.layouts) identity += fmt::format(" {}", name_of(layout));
  }
  return fingerprint(identity);
}

}  // namespace

void SceneOptions::declare(Schema& schema) {
  schema
      .add("scenes.count", count,
           "Train on this many scenes, composed from the labelled photos or the examples by mosaic, "
           "copy-paste and other augmentations; 0 for the photos themselves")
      .between(0, 1e8);
  schema.add("scenes.seed", seed, "The random seed of those scenes").at_least(0);
  schema.add("scenes.layouts", layouts, "The augmentations, which the scenes take in turn");
}

Scenes open_scenes(const SceneOptions& options, int side, const TrainingSet& images,
                   const PseudoLabels& labels, const fs::path& store, bool verify, World& world,
                   const StopCheck& check_stop) {
  const auto identity = identity_of(options, side, images, labels);
  std::vector<fs::path> image_files;
  std::vector<fs::path> label_files;
  for (int64_t number = 0; number < options.count; ++number) {
    image_files.push_back(store / identity / fmt::format("{:08}.jpg", number));
    label_files.push_back(store / identity / fmt::format("{:08}.png", number));
  }
  const auto labelled = labelled_images(labels, images);
  const auto write_scene = [&](size_t number) {
    Random random(Purpose::kComposition, {static_cast<uint64_t>(options.seed), number});
    const auto draw_image = [&] {
      const auto index = labelled[static_cast<size_t>(random.below(std::ssize(labelled)))];
      const auto image = images.read(index);
      return InstanceImage{image, labels.instances(index, image.size())};
    };
    const auto scene =
        compose_scene(options.layouts.at(number % options.layouts.size()), side, draw_image, random);
    write_atomically(image_files[number], encode_jpeg(scene.image, kJpegQuality));
    write_atomically(label_files[number], encode_png(scene.instances));
  };
  fill_file_cache({.title = "composing scenes",
                   .contents = "the scenes",
                   .files = {image_files, label_files},
                   .make = write_scene},
                  verify, world, check_stop);
  auto scenes = scan_images(image_files, store / identity / "memo", world, check_stop);
  if (scenes.unreadable > 0)
    throw Error("scenes in {} cannot be read. Pass --cache.verify to make them again.",
                (store / identity).string());
  return {std::move(scenes), instance_file_labels(std::move(label_files), "scenes " + identity)};
}

}  // namespace moveseg
