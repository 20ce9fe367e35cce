// Compares MAE's own inpainting with the paper's soft masking.
#include <spdlog/spdlog.h>

#include "distributed/program.h"
#include "evaluation/inpainting_error.h"
#include "io/error.h"
#include "io/owned_folder.h"

namespace moveseg {
namespace {

void check(const InpaintingOptions& options, const fs::path& json) {
  if (!json.empty() && json.extension() != ".json")
    throw UsageError("--json takes a file whose name ends in .json.");
  options.check();
}

int compare(const InpaintingOptions& options, const fs::path& json, bool overwrite, World& world) {
  check(options, json);
  world.on_root([&] {
    if (json.empty()) return;
    require_replaceable(json, overwrite, [](std::string_view start) {
      return start.starts_with(R"({"version": 1, "images": )") &&
             start.find(R"("modified": {"mean")") != std::string_view::npos;
    });
  });
  const auto errors = measure_inpainting(options, world);
  world.on_root([&] {
    fmt::print("{}", inpainting_table(errors));
    if (!json.empty()) write_atomically(json, inpainting_json(errors));
    if (errors.unreadable > 0)
      spdlog::error("unreadable photos, named above and left out: {}", errors.unreadable);
  });
  return errors.unreadable > 0 ? kExitFailure : 0;
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  const moveseg::Usage usage{
      .program = "move_inpaint",
      .synopsis = "[--inpainter.weights MAE] PHOTO_OR_DIR...",
      .summary =
          "Measures MAE's inpainting error with and without the paper's soft masking (its table A.1).\n\n"
          "  move_inpaint --inpainter.weights mae.pth --json errors.json imagenet/val",
      .arguments = "photos"};
  moveseg::InpaintingOptions options;
  std::string json;
  moveseg::Schema schema;
  options.declare(schema);
  schema.add("json", json, "Write the errors to this file.");
  bool overwrite = false;
  schema.add("overwrite", overwrite, "Let that replace a file that move_inpaint did not write.");
  moveseg::run_program(
      {argv, argv + argc}, usage, schema,
      [&](moveseg::World& world) { return moveseg::compare(options, json, overwrite, world); },
      [&](moveseg::World& /*world*/, int /*ranks*/) { moveseg::check(options, json); });
}
