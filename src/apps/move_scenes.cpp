
#include "data/image_file.h"
#include "data/image_search.h"
#include "data/scenes.h"
#include "distributed/program.h"
#include "io/owned_folder.h"
#include "io/text.h"

namespace moveseg {
namespace {

constexpr std::string_view kLedger = ".move-scenes";

// Releases 0.1 and 0.2 kept no ledger, so their scenes are known by our PNG encoder.
void begin_job(const fs::path& out, int ranks) {
  OwnedFolder folder(out, kLedger);
  for (std::error_code absent; const auto* part : {"images", "masks"}) {
    remove_abandoned_files(out / part);
    if (!folder.is_new() || fs::exists(out / kPredictionRecords)) continue;
    for (const auto& file : fs::directory_iterator(out / part, absent)) {
      if (file.is_regular_file() && is_from_encode_png(read_start(file, 1 << 16)))
        folder.adopt(part / file.path().filename());
    }
  }
  folder.begin_job(ranks);
}

// An image and its mask belong together, so if one is a person's, both stay.
void write_scene(const Scene& scene, const std::string& name, OwnedFolder& folder) {
  const auto image = "images/" + name;
  const auto mask = "masks/" + name;
  if (!folder.rules().overwrite &&
      (folder.owner(image) == Owner::kPerson || folder.owner(mask) == Owner::kPerson))
    return folder.count_as_kept(name);
  folder.write(image, encode_png(scene.image));
  folder.write(mask, encode_png(scene.mask));
}

int move_scenes(int argc, char** argv) {
  const Usage usage{
      .program = "move_scenes",
      .synopsis = "--out DIR",
      .summary = "Draws scenes with known masks: DIR/images to train on, and DIR/masks to score against."};
  std::string out;
  int count = 128;
  int side = 224;
  int64_t seed = 0;
  Schema schema;
  schema.add("out", out, "The folder in which images/ and masks/ are written");
  schema.add("count", count, "The number of scenes to draw").at_least(1);
  schema.add("size", side, "The side of each square scene, in pixels").between(32, 4096);
  schema.add("seed", seed, "The random seed; another gives other scenes").at_least(0);
  bool overwrite = false;
  schema.add("overwrite", overwrite, "Also replace scenes whose image or mask a person has changed or added");
  return run_program({argv, static_cast<size_t>(argc)}, usage, schema, [&](World& world) {
    if (out.empty()) throw UsageError("no folder is given. Pass --out DIR.");
    world.on_root([&] { begin_job(out, world.size()); });
    OwnedFolder folder(out, kLedger, {.overwrite = overwrite}, world.rank());
    for (int number = world.rank(); number < count; number += world.size()) {
      const auto scene = draw_scene(side, static_cast<uint64_t>(seed), static_cast<uint64_t>(number));
      write_scene(scene, fmt::format("scene-{:05}.png", number), folder);
    }
    if (const auto kept = world.sum(std::ssize(folder.kept())); kept > 0 && world.is_root())
      fmt::print("{} kept, which a person changed or added; --overwrite replaces them.\n",
                 counted(kept, "scene"));
    return 0;
  });
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  return moveseg::move_scenes(argc, argv);
}
