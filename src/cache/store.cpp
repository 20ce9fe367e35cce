#include "cache/store.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>
#include <unordered_set>

#include "cache/local_copies.h"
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

std::vector<Shard> find_shards(const fs::path& folder, const Layout& layout) {
  std::vector<fs::path> files;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(folder, absent)) {
    if (entry.path().extension() == ".h5" && entry.path().stem().string().starts_with("shard-"))
      files.push_back(entry);
  }
  std::ranges::sort(files);
  std::vector<Shard> shards;
  for (const auto& file : files) {
    try {
      shards.push_back(inspect_shard(file, layout));
    } catch (const DamagedShard& damage) {
      discard_and_warn(file, damage);
    }
  }
  return shards;
}

void require_room(const fs::path& folder, const Layout& layout, int64_t images) {
  const double needed = static_cast<double>(layout.bytes_per_image()) * static_cast<double>(images);
  const auto free = static_cast<double>(free_bytes(folder));
  if (needed <= free) return;
  throw Error(
      "the cache needs {} more, but {} has only {} free. Choose another cache.dir, or fewer cache.views, or "
      "a lower cache.level.",
      describe_bytes(needed), folder.parent_path().string(), describe_bytes(free));
}

Store::Store(fs::path folder, Layout layout, bool verify, World& world, const StopCheck& check_stop)
    : folder_(std::move(folder)), layout_(std::move(layout)) {
  world.require_same(folder_.string(), "cache folder", "Give every host the same weights and cache.dir.");
  std::vector<Shard> found;
  world.on_root([&] { found = find_shards(folder_, layout_); });
  index(found, world);
  if (!verify) return;
  found = verified_shards(world, check_stop);
  shards_.clear();
  places_.clear();
  index(found, world);
}

void Store::fill(const std::vector<uint64_t>& ids, const Builder& build, World& world) {
  std::vector<int64_t> missing;
  std::unordered_set<uint64_t> seen;
  for (size_t i = 0; i < ids.size(); ++i) {
    if (!places_.contains(ids[i]) && seen.insert(ids[i]).second) missing.push_back(static_cast<int64_t>(i));
  }
  const auto size_of = [&](size_t count) {
    return describe_bytes(static_cast<double>(count * layout_.bytes_per_image()));
  };
  spdlog::info("the cache in {} takes {} for {} photos; {} photos ({}) are still to do", folder_.string(),
               size_of(ids.size()), ids.size(), missing.size(), size_of(missing.size()));
  if (!missing.empty()) {
    world.on_root([&] {
      remove_abandoned_files(folder_);
      require_room(folder_, layout_, std::ssize(missing));
      write_atomically(folder_ / "description.json", layout_.description + "\n");
    });
    world.require_same(fs::exists(folder_) ? "seen" : "unseen", "view of " + folder_.string(),
                       "Choose a cache.dir that all hosts share.");
    // On NFS a listing could miss what another host has just written, so the writers report their shards.
    index(build(missing), world);
  }
  for (const auto& shard : shards_) {
    if (!fs::exists(file_of(shard)))
      throw Error("it cannot see {}. Choose a cache.dir that all hosts share.", file_of(shard).string());
  }
  world.barrier();
}

void Store::index(const std::vector<Shard>& mine, World& world) {
  auto message = nlohmann::json::array();
  for (const auto& shard : mine) message.push_back({shard.images, shard.offsets});
  for (const auto& text : world.all_gather(message.dump())) {
    for (const auto& shard : nlohmann::json::parse(text)) {
      const auto number = static_cast<uint32_t>(shards_.size());
      shards_.push_back({.images = shard[0], .offsets = shard[1]});
      for (uint32_t row = 0; const auto id : shards_.back().images)
        places_.try_emplace(id, Place{number, row++});
    }
  }
}

std::vector<Shard> Store::verified_shards(World& world, const StopCheck& check_stop) const {
  std::string scratch(layout_.bytes_per_image(), '\0');
  const std::vector targets(layout_.arrays.size(), scratch.data());
  std::vector<Shard> intact;
  Progress progress("verifying shards", std::ssize(shards_));
  for (int64_t first = 0; first < std::ssize(shards_); first += world.size()) {
    check_stop();
    if (first + world.rank() >= std::ssize(shards_)) continue;
    const auto& shard = shards_[static_cast<size_t>(first + world.rank())];
    try {
      for (size_t row = 0; row < shard.images.size(); ++row) {
        for (int64_t view = 0; view < layout_.views; ++view)
          read_view(file_of(shard), layout_, shard, row, view, targets);
      }
      intact.push_back(shard);
    } catch (const DamagedShard& damage) {
      discard_and_warn(file_of(shard), damage);
    }
    progress.update(std::min(first + world.size(), std::ssize(shards_)));
  }
  return intact;
}

void Store::stage(const std::vector<uint64_t>& ids, const fs::path& root, World& world,
                  const StopCheck& check_stop) {
  std::set<uint32_t> used;
  for (const auto id : ids) used.insert(places_.at(id).shard);
  std::vector<fs::path> files;
  for (const auto shard : used) files.push_back(file_of(shards_[shard]));
  local_folder_ = root / folder_.filename();
  const auto copied = copy_to_host(files, local_folder_, world, check_stop);
  staged_ = std::vector<std::atomic<bool>>(shards_.size());
  for (size_t i = 0; const auto shard : used) staged_[shard] = copied[i++];
}

bool Store::read_staged(Place place, int64_t view, std::span<char* const> targets) const {
  if (staged_.empty() || !staged_[place.shard]) return false;
  const auto& shard = shards_[place.shard];
  const auto copy = local_folder_ / shard.file_name();
  try {
    read_view(copy, layout_, shard, place.row, view, targets);
    return true;
  } catch (const Error&) {
    if (staged_[place.shard].exchange(false)) {
      spdlog::warn("the copy {} is damaged or gone, so that shard is read from cache.dir.", copy.string());
      discard(copy);
    }
    return false;
  }
}

void Store::read(uint64_t id, int64_t view, std::span<char* const> targets) const {
  const auto place = places_.at(id);
  if (read_staged(place, view, targets)) return;
  const auto& shard = shards_[place.shard];
  try {
    read_view(file_of(shard), layout_, shard, place.row, view, targets);
  } catch (const DamagedShard& damage) {
    throw Error("{}. {} run the same command again: only its photos will be cached anew.", damage.what(),
                discard(file_of(shard)) ? "It has been removed, so" : "Have it removed, then");
  }
}

}  // namespace moveseg
