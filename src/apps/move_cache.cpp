#include "distributed/program.h"
#include "distributed/stop.h"
#include "training/inputs.h"

int main(int argc, char** argv) {
  moveseg::catch_stop_signals();
  const moveseg::Usage usage{
      .program = "move_cache",
      .synopsis = "--config RECIPE [--KEY VALUE...]",
      .summary =
          "Builds the feature cache that move_dist reads, given the same recipe and flags, and "
          "prints its folder.\n"
          "Run again, it does only the photos that are missing.\n\n"
          "  mpirun -np 8 move_cache --config in100.yaml --cache.dir CACHE_DIR"};
  moveseg::Config config;
  const auto fill = [&](moveseg::World& world) {
    config.resolve(world);
    return moveseg::fill_cache(config, world);
  };
  moveseg::run_program({argv, argv + argc}, usage, config.schema, fill,
                       [&](moveseg::World& world, int /*ranks*/) {
                         config.resolve(world);
                         moveseg::check_caching(config);
                       });
}
