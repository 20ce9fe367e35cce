#include "cache/cache.h"

#include <ATen/ATen.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <unordered_map>

#include "cache/builder.h"
#include "io/progress.h"
#include "io/text.h"

namespace moveseg {
namespace {

// False if the cache is read-only.
bool discard(const fs::path& shard) {
  std::error_code error;
  fs::remove(shard, error);
  return !error;
}

void discard_and_warn(const fs::path& shard, const DamagedShard& damage) {
  discard(shard);
  spdlog::warn("{}. Its photos will be cached again.", damage.what());
}

}  // namespace

std::vector<Shard> find_shards(const CachePlan& plan) {
  std::vector<fs::path> files;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(plan.folder, absent)) {
    if (entry.path().extension() == ".h5" && entry.path().stem().string().starts_with("shard-"))
      files.push_back(entry);
  }
  std::ranges::sort(files);
  std::vector<Shard> shards;
  for (const auto& file : files) {
    try {
      shards.push_back(inspect_shard(file, plan.layout));
    } catch (const DamagedShard& damage) {
      discard_and_warn(file, damage);
    }
  }
  return shards;
}

Cache::Cache(CachePlan plan, const Photos& photos, const FrozenNetworks& frozen, bool verify, World& world,
             const StopCheck& check_stop)
    : plan_(std::move(plan)), ids_(photos.ids) {
  world.require_same(plan_.folder.string(), "cache folder",
                     "Give every host the same weights and cache.dir.");
  std::vector<Shard> found;
  world.on_root([&] { found = find_shards(plan_); });
  adopt(found, world);
  if (verify) {
    found = sound_shards(world, check_stop);
    shards_.clear();
    adopt(found, world);
  }

  const auto missing = locate(photos);
  const auto size_of = [&](int64_t count) {
    return describe_bytes(static_cast<double>(count) * static_cast<double>(plan_.layout.bytes_per_photo()));
  };
  spdlog::info("the cache in {} takes {} for {} photos; {} photos ({}) are still to do", folder().string(),
               size_of(photos.size()), photos.size(), missing.size(), size_of(std::ssize(missing)));
  if (!missing.empty()) {
    world.on_root([&] {
      remove_abandoned_files(folder());
      require_room(plan_, std::ssize(missing));
      write_atomically(folder() / "description.json", plan_.layout.description + "\n");
    });
    world.require_same(fs::exists(folder()) ? "seen" : "unseen", "view of " + folder().string(),
                       "Choose a cache.dir that all hosts share.");
    // A listing could miss what another host has just written, so the writers say what they wrote.
    adopt(build_shards(plan_, photos, missing, frozen, world, check_stop), world);
    locate(photos);
  }
  require_visible(world);
}

void Cache::adopt(const std::vector<Shard>& mine, World& world) {
  auto message = nlohmann::json::array();
  for (const auto& shard : mine) message.push_back({shard.photos, shard.offsets});
  for (const auto& text : world.all_gather(message.dump())) {
    for (const auto& shard : nlohmann::json::parse(text))
      shards_.push_back({.photos = shard[0], .offsets = shard[1]});
  }
}

std::vector<int64_t> Cache::locate(const Photos& photos) {
  std::unordered_map<uint64_t, Place> places;
  for (uint32_t shard = 0; shard < shards_.size(); ++shard) {
    for (uint32_t photo = 0; const auto id : shards_[shard].photos)
      places.try_emplace(id, Place{shard, photo++});
  }
  std::vector<int64_t> missing;
  places_.clear();
  for (const auto id : photos.ids) {
    const auto [place, is_new] = places.try_emplace(id);
    if (is_new) missing.push_back(std::ssize(places_));
    places_.push_back(place->second);
  }
  return missing;
}

void Cache::require_visible(World& world) const {
  for (const auto& shard : shards_) {
    const auto file = folder() / shard.file_name();
    if (!fs::exists(file))
      throw Error("it cannot see {}. Choose a cache.dir that all hosts share.", file.string());
  }
  world.barrier();
}

std::vector<Shard> Cache::sound_shards(World& world, const StopCheck& check_stop) const {
  auto scratch = plan_.blank(1);
  std::vector<Shard> sound;
  Progress progress("verifying shards", std::ssize(shards_));
  for (int64_t first = 0; first < std::ssize(shards_); first += world.size()) {
    check_stop();
    const auto shard = static_cast<uint32_t>(first + world.rank());
    if (shard >= shards_.size()) continue;
    try {
      for (uint32_t photo = 0; photo < shards_[shard].photos.size(); ++photo) {
        for (int64_t view = 0; view < plan_.layout.views; ++view) read_into(scratch, 0, {shard, photo}, view);
      }
      sound.push_back(shards_[shard]);
    } catch (const DamagedShard& damage) {
      discard_and_warn(folder() / shards_[shard].file_name(), damage);
    }
    progress.update(std::min(first + world.size(), std::ssize(shards_)));
  }
  return sound;
}

void Cache::read_into(Views& views, int64_t row, Place place, int64_t view) const {
  std::vector<char*> targets(plan_.layout.arrays.size());
  for (size_t array = 0; array < targets.size(); ++array) {
    targets[array] = static_cast<char*>(plan_.part(views, array)[row].data_ptr());
  }
  const auto& shard = shards_[place.shard];
  read_view(folder() / shard.file_name(), plan_.layout, shard, place.photo, view, targets);
}

int64_t Cache::view_of(const Sample& sample) const {
  return Random(Purpose::kView, {sample.key}).below(plan_.layout.views);
}

Crop Cache::crop_of(const Sample& sample, cv::Size photo) const {
  return plan_.crop(ids_.at(static_cast<size_t>(sample.photo)), static_cast<uint64_t>(view_of(sample)),
                    photo);
}

Views Cache::read(std::span<const Sample> samples) const {
  auto views = plan_.blank(std::ssize(samples));
  for (int64_t row = 0; const auto& sample : samples) {
    const auto place = places_.at(static_cast<size_t>(sample.photo));
    try {
      read_into(views, row++, place, view_of(sample));
    } catch (const DamagedShard& damage) {
      const bool removed = discard(folder() / shards_[place.shard].file_name());
      throw Error("{}. {} run the same command again: only its photos will be cached anew.", damage.what(),
                  removed ? "It has been removed, so" : "Have it removed, then");
    }
  }
  return views;
}

}  // namespace moveseg
