#include "training/inputs.h"

#include <spdlog/spdlog.h>

#include "io/digest.h"
#include "sources/training_images.h"
#include "supervision/given_labels.h"
#include "supervision/teacher.h"
#include "training/cached_views.h"
#include "training/replica.h"

namespace moveseg {
namespace {

ViewOptions views_for(const Config& config, c10::Device device) {
  auto views = config.views;
  views.pinned = !device.is_cpu();
  return views;
}

std::unique_ptr<CachedViews> open_cache(const Config& config, const TrainingSet& images,
                                        const FrozenNetworks& frozen, World& world, StopRequests& stop) {
  return std::make_unique<CachedViews>(cache_plan(config, frozen), images, frozen, config.verify_cache, world,
                                       [&] { stop.check(); });
}

}  // namespace

CachePlan cache_plan(const Config& config, const FrozenNetworks& frozen) {
  return {config.cache, views_for(config, frozen.device()), config.device.precision, frozen,
          config.task().traits().frozen_work};
}

std::vector<fs::path> list_images(const Config& config, World& world) {
  std::vector<fs::path> files;
  ArchiveScanner::run_on_root(world, [&](const ArchiveScanner& scanner) {
    files = evenly_spaced(
        training_images(config.data.train, config.data.root, scanner, config.data.decoder_version),
        config.data.limit);
  });
  return files;
}

TrainingSet scan_images(const Config& config, const std::vector<fs::path>& files, World& world,
                        StopRequests& stop) {
  const auto limit = config.data.limit > 0 ? std::to_string(config.data.limit) : "";
  const auto memo =
      config.cache.root() / "photos" / fingerprint(config.data.train + '\n' + config.data.root + limit);
  return scan_images(files, memo, world, [&] { stop.check(); }, config.data.decoder_version);
}

std::unique_ptr<PseudoLabels> open_labels(const Config& config, const TrainingSet& images, World& world,
                                          const StopCheck& check_stop) {
  const auto kind = config.task().traits().labels;
  if (kind == LabelKind::kNone) return nullptr;
  const auto& source = config.labels;
  if (source.teacher.empty()) return given_labels(source, images, kind == LabelKind::kMasks, world);
  return teacher_labels(source, config.device, images, config.cache.root() / "labels", config.verify_cache,
                        world, check_stop);
}

TrainingData::TrainingData(const Config& config, const TrainingSet& photos, const PseudoLabels* labels,
                           World& world, StopRequests& stop)
    : photos_(photos), labels_(labels) {
  if (labels == nullptr || config.scenes.count == 0) return;
  if (labels->has_masks()) {
    scenes_ = open_scenes(config.scenes, config.views.encoder_size, photos, *labels,
                          config.cache.root() / "scenes", config.verify_cache, world, [&] { stop.check(); });
  } else if (world.is_root()) {
    spdlog::info("boxes cannot be pasted into scenes, so the photos are used as they are");
  }
}

std::unique_ptr<ViewSource> open_views(const Config& config, const TrainingData& data,
                                       const FrozenNetworks* frozen, c10::Device device, World& world,
                                       StopRequests& stop) {
  const auto& images = data.images();
  const auto views = views_for(config, device);
  auto crops = live_views(images, views);
  if (config.cache.level != CacheLevel::kNone) {
    auto cache = open_cache(config, images, *frozen, world, stop);
    if (!config.cache.local_dir.empty())
      cache->stage(config.cache.local_root(), world, [&] { stop.check(); });
    crops = std::move(cache);
  }
  return config.task().views(std::move(crops), {images, data.labels(), views});
}

int closing_status(const Config& config, const TrainingSet& images, const World& world) {
  if (images.unreadable == 0 || !world.is_root()) return 0;
  spdlog::warn(
      "done with {} photos, but {} unreadable ones were skipped.{}", images.size(), images.unreadable,
      config.data.allow_unreadable ? "" : " Remove them, or pass --data.allow_unreadable, to exit with 0.");
  return config.data.allow_unreadable ? 0 : kExitFailure;
}

int fill_cache(const Config& config, World& world) {
  if (config.check) throw UsageError("--check belongs to move_dist.");
  if (config.task().traits().labels != LabelKind::kNone) config.check_task();
  StopRequests stop(world);
  const auto files = list_images(config, world);
  const auto frozen = load_frozen(config, take_device(config.device, world), world);
  const auto images = scan_images(config, files, world, stop);
  const auto labels = open_labels(config, images, world, [&] { stop.check(); });
  const TrainingData data(config, images, labels.get(), world, stop);
  if (config.cache.level == CacheLevel::kNone) {
    spdlog::info("cache.level is none, so there is nothing {}to cache", labels ? "else " : "");
  } else if (const auto cache = open_cache(config, data.images(), *frozen, world, stop); world.is_root()) {
    fmt::print("{}\n", cache->folder().string());
  }
  return closing_status(config, images, world);
}

}  // namespace moveseg
