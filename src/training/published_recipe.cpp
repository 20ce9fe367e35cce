#include "training/published_recipe.h"

#include <algorithm>
#include <array>

#include "config/recipe.h"
#include "distributed/program.h"

namespace moveseg {
namespace {

constexpr std::array kIncidentalKeys = {"train.seed", "train.micro_batches", "train.batch_norm", "precision",
                                        "deterministic"};

Settings experiment_of(const Config& config) {
  auto settings = config.schema.recipe();
  std::erase_if(settings, [](const auto& setting) {
    return setting.first.starts_with("cache.") || std::ranges::count(kIncidentalKeys, setting.first) > 0;
  });
  const auto& photos = config.data.train;
  settings["photos"] = fmt::format("{} {}", photos.substr(0, photos.find('=')), config.data.limit);
  settings["length"] = fmt::format("{} {}", config.schedule.steps, config.schedule.epochs);
  settings["start"] = config.init;
  return settings;
}

}  // namespace

bool departs_from_published(const Config& config) {
  const auto& recipe = std::ranges::find(config.schema.options(), "paper.figures", &Option::key)->origin();
  if (config.paper_figures.empty() || !fs::is_regular_file(recipe)) return false;
  Config published;
  JobOptions job;  // A recipe may have these keys too.
  job.declare(published.schema);
  apply_recipe(published.schema, recipe);
  return experiment_of(published) != experiment_of(config);
}

}  // namespace moveseg
