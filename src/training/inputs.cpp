#include "training/inputs.h"

#include <spdlog/spdlog.h>

#include <set>

#include "io/digest.h"
#include "sources/frames.h"
#include "sources/training_images.h"
#include "supervision/teacher.h"
#include "tasks/mask_views.h"
#include "training/cached_views.h"
#include "training/replica.h"

namespace moveseg {
namespace {

std::unique_ptr<CachedViews> open_cache(const Config& config, const TrainingSet& images,
                                        const FrozenNetworks& frozen, World& world, StopRequests& stop) {
  return std::make_unique<CachedViews>(cache_plan(config, frozen), images, frozen, config.verify_cache, world,
                                       [&] { stop.check(); });
}

// Each sample gets a view of one of those images, whatever its own image is.
std::shared_ptr<const ViewSource> at_random(std::shared_ptr<const ViewSource> source,
                                            std::vector<int64_t> images) {
  return view_source(
      [source = std::move(source), images = std::move(images)](std::span<const Sample> samples) {
        std::vector<Sample> drawn;
        for (const auto& sample : samples) {
          const auto place = Random(Purpose::kExample, {sample.key}).below(std::ssize(images));
          drawn.push_back({.image = images[static_cast<size_t>(place)], .key = sample.key});
        }
        return source->read(drawn);
      });
}

}  // namespace

ViewOptions views_for(const Config& config, c10::Device device) {
  auto views = config.views;
  views.pinned = !device.is_cpu();
  return views;
}

CachePlan cache_plan(const Config& config, const FrozenNetworks& frozen) {
  return {config.cache, views_for(config, frozen.device()), config.device.precision, frozen,
          config.task().traits().frozen_work};
}

std::vector<fs::path> list_images(const Config& config, World& world) {
  const ExampleNames examples(config.labels.examples);
  const auto has_example = [&](const fs::path& file) { return !examples.of(file).empty(); };
  std::vector<fs::path> files;
  ArchiveScanner::run_on_root(world, [&](const ArchiveScanner& scanner) {
    files = training_images(config.data.train, config.data.root, scanner, config.data.decoder_version);
  });
  if (config.data.decoder_version >= kFirstVersionWithVideos)
    files = with_frames_for_videos(files, config.cache.root() / "frames", has_example, world);
  return with_those_of_examples(evenly_spaced(files, config.data.limit), files, examples);
}

std::vector<fs::path> with_those_of_examples(std::vector<fs::path> some, const std::vector<fs::path>& all,
                                             const ExampleNames& examples) {
  if (some.size() == all.size()) return some;
  const std::set taken(some.begin(), some.end());
  std::ranges::copy_if(all, std::back_inserter(some),
                       [&](const auto& file) { return !taken.contains(file) && !examples.of(file).empty(); });
  return some;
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
  const auto& source = config.labels;
  const auto kind = config.task().traits().labels;
  if (kind == LabelKind::kNone) return nullptr;
  const bool needs_masks = kind != LabelKind::kBoxes;
  std::unique_ptr<PseudoLabels> labels;
  if (!source.given.empty()) {
    labels = given_labels({source.given, source.given_format, source.version}, images, needs_masks, world);
    require_an_object(*labels, source.given, images, needs_masks, world);
  } else if (!source.teacher.empty()) {
    labels = teacher_labels(source, config.device, images, config.cache.root() / "labels",
                            config.verify_cache, world, check_stop);
  }
  if (source.examples.empty()) return labels;
  return with_examples(std::move(labels), source, images, needs_masks, world);
}

void TrainingData::compose_scenes(World& world, StopRequests& stop) {
  if (labels_ == nullptr || config_.scenes.count == 0) return;
  if (labels_->has_masks()) {
    scenes_ =
        open_scenes(config_.scenes, config_.views.encoder_size, photos_, *labels_,
                    config_.cache.root() / "scenes", config_.verify_cache, world, [&] { stop.check(); });
  } else if (world.is_root()) {
    spdlog::info("boxes cannot be pasted into scenes, so the photos are used as they are");
  }
}

std::unique_ptr<ViewSource> TrainingData::views(const CropsOf& crops_of, const ViewOptions& options) const {
  const auto& labelled = scenes_ ? scenes_->images : photos_;
  const auto* labels = scenes_ ? scenes_->labels.get() : labels_;
  if (labels == nullptr || config_.is_second_stage())
    return config_.task().views(crops_of(labelled), {labelled, labels, options});
  auto photos = crops_of(photos_);
  return config_.task().views(std::move(photos),
                              {.images = photos_,
                               .labels = nullptr,
                               .views = options,
                               .examples = at_random(crops_with_masks(crops_of(labelled), labelled, *labels),
                                                     labelled_images(*labels, labelled))});
}

std::unique_ptr<ViewSource> open_views(const Config& config, const TrainingData& data,
                                       const FrozenNetworks* frozen, c10::Device device, World& world,
                                       StopRequests& stop) {
  const auto options = views_for(config, device);
  const auto crops_of = [&](const TrainingSet& images) -> std::unique_ptr<CroppedViews> {
    if (config.cache.level == CacheLevel::kNone) return live_views(images, options);
    auto cache = open_cache(config, images, *frozen, world, stop);
    if (!config.cache.local_dir.empty())
      cache->stage(config.cache.local_root(), world, [&] { stop.check(); });
    return cache;
  };
  return data.views(crops_of, options);
}

int closing_status(const Config& config, const TrainingSet& images, const World& world) {
  if (images.unreadable == 0 || !world.is_root()) return 0;
  spdlog::warn(
      "done with {} photos, but {} unreadable ones were skipped.{}", images.size(), images.unreadable,
      config.data.allow_unreadable ? "" : " Remove them, or pass --data.allow_unreadable, to exit with 0.");
  return config.data.allow_unreadable ? 0 : kExitFailure;
}

void check_caching(const Config& config) {
  if (config.check) throw UsageError("--check belongs to move_dist.");
  if (config.task().traits().labels != LabelKind::kNone) config.check_task();
}

int fill_cache(const Config& config, World& world) {
  check_caching(config);
  StopRequests stop(world);
  const auto files = list_images(config, world);
  const auto frozen = load_frozen(config, take_device(config.device, world), world);
  const auto images = scan_images(config, files, world, stop);
  const auto labels = open_labels(config, images, world, [&] { stop.check(); });
  TrainingData data(config, images, labels.get());
  data.compose_scenes(world, stop);
  if (config.cache.level == CacheLevel::kNone) {
    spdlog::info("cache.level is none, so there is nothing {}to cache", labels ? "else " : "");
  } else {
    data.views([&](const TrainingSet& set) { return open_cache(config, set, *frozen, world, stop); },
               config.views);
    if (world.is_root()) fmt::print("{}\n", cache_plan(config, *frozen).folder.string());
  }
  return closing_status(config, images, world);
}

}  // namespace moveseg
