// Prints what locate_weights tells each rank: source, file and SHA-256, a line each.
#include <fmt/format.h>

#include "distributed/program.h"
#include "weights/locate.h"

int main(int argc, char** argv) {
  std::string source;
  moveseg::Schema schema;
  schema.add("probe.weights", source, "What to locate.");
  moveseg::run_program({argv, argv + argc}, {.program = "weights_probe"}, schema, [&](moveseg::World& world) {
    const auto weights = moveseg::locate_weights("probe.weights", source, world);
    const auto lines = fmt::format("{}\n{}\n{}\n", weights.source, weights.file.string(), weights.sha256);
    for (const auto& of_rank : world.gather(lines)) fmt::print("{}", of_rank);
    return 0;
  });
}
