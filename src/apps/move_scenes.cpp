#include "data/image_file.h"
#include "data/scenes.h"
#include "distributed/program.h"

namespace moveseg {
namespace {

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
  return run_program({argv, static_cast<size_t>(argc)}, usage, schema, [&](World& world) {
    if (out.empty()) throw UsageError("no folder is given. Pass --out DIR.");
    for (int number = world.rank(); number < count; number += world.size()) {
      const auto scene = draw_scene(side, static_cast<uint64_t>(seed), static_cast<uint64_t>(number));
      const auto name = fmt::format("scene-{:05}.png", number);
      write_atomically(fs::path(out) / "images" / name, encode_png(scene.image), Survives::kProcess);
      write_atomically(fs::path(out) / "masks" / name, encode_png(scene.mask), Survives::kProcess);
    }
    return 0;
  });
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  return moveseg::move_scenes(argc, argv);
}
