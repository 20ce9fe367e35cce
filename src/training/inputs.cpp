#include "training/inputs.h"

#include <spdlog/spdlog.h>

#include "cache/cache.h"
#include "data/training_photos.h"
#include "io/digest.h"
#include "tasks/given_labels.h"

namespace moveseg {
namespace {

std::unique_ptr<Cache> open_cache(const Config& config, const Photos& photos, const FrozenNetworks& frozen,
                                  World& world, StopRequests& stop) {
  CachePlan plan(config.cache, config.views, config.device.precision, frozen, config.task.frozen_work());
  return std::make_unique<Cache>(std::move(plan), photos, frozen, config.verify_cache, world,
                                 [&] { stop.check(); });
}

}  // namespace

std::vector<fs::path> list_photos(const Config& config, World& world) {
  std::vector<fs::path> files;
  world.on_root([&] { files = training_photos(config.data.train, config.data.root); });
  return files;
}

Photos survey_photos(const Config& config, const std::vector<fs::path>& files, World& world,
                     StopRequests& stop) {
  const auto memo = config.cache.root() / "photos" / fingerprint(config.data.train + '\n' + config.data.root);
  return survey_photos(files, memo, world, [&] { stop.check(); });
}

std::unique_ptr<PseudoLabels> open_labels(const Config& config, const Photos& photos, World& world,
                                          const StopCheck& check_stop) {
  if (!config.task.needs_labels()) return nullptr;
  const auto& source = config.task.labels;
  if (source.teacher.empty()) return given_labels(source.given, photos, config.task.needs_masks(), world);
  return teacher_labels(source, config.device, photos, config.cache.root() / "labels", config.verify_cache,
                        world, check_stop);
}

std::unique_ptr<ViewSource> open_views(const Config& config, const Photos& photos, const PseudoLabels* labels,
                                       const FrozenNetworks* frozen, World& world, StopRequests& stop) {
  auto crops = live_views(photos, config.views);
  if (config.cache.level != "none") crops = open_cache(config, photos, *frozen, world, stop);
  return task_views(config.task, std::move(crops), config.views, photos, labels);
}

int closing_status(const Config& config, const Photos& photos, const World& world) {
  if (photos.unreadable == 0 || !world.is_root()) return 0;
  spdlog::warn(
      "done with {} photos, but {} unreadable ones were skipped.{}", photos.size(), photos.unreadable,
      config.data.allow_unreadable ? "" : " Remove them, or pass --data.allow_unreadable, to exit with 0.");
  return config.data.allow_unreadable ? 0 : kExitFailure;
}

int fill_cache(const Config& config, World& world) {
  if (config.check) throw UsageError("--check belongs to move_dist.");
  if (config.task.needs_labels()) config.check_task();
  StopRequests stop(world);
  const auto files = list_photos(config, world);
  const auto frozen =
      load_frozen(config.task, config.frozen, config.views, take_device(config.device, world), world);
  const auto photos = survey_photos(config, files, world, stop);
  const auto labels = open_labels(config, photos, world, [&] { stop.check(); });
  if (config.cache.level == "none") {
    spdlog::info("cache.level is none, so there is nothing {}to cache", labels ? "else " : "");
  } else if (const auto cache = open_cache(config, photos, *frozen, world, stop); world.is_root()) {
    fmt::print("{}\n", cache->folder().string());
  }
  return closing_status(config, photos, world);
}

}  // namespace moveseg
