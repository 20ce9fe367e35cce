#include "training/dry_run.h"

#include <spdlog/spdlog.h>

#include "sources/training_images.h"
#include "training/checkpoints.h"

namespace moveseg {

void dry_run(Config& config, World& world, int ranks) {
  config.resolve(world);
  config.check_job(ranks);
  config.eval.check();
  const fs::path run = config.run_dir;
  if (const auto stored = newest_recipe(run / "checkpoints"))
    require_same_recipe(*stored, config.schema.recipe(), config.schema, run);
  try {
    require_training_source(config.data.train, config.data.root);
  } catch (const UsageError&) {
    throw;
  } catch (const Error& error) {
    spdlog::warn("the job will fail unless its hosts see other disks than this one: {}", error.what());
  }
}

}  // namespace moveseg
