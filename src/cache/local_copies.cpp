#include "cache/local_copies.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "io/progress.h"

namespace moveseg {
namespace {

// Left for other users of the disk.
constexpr uintmax_t kSpareBytes = uintmax_t{1} << 30;

// By size and time, as in rsync: a shard that was built again keeps its name, and may round otherwise.
bool is_copy(const fs::path& copy, const fs::path& shard) {
  std::error_code absent;
  const auto seconds = [&](const fs::path& file) {
    return std::chrono::floor<std::chrono::seconds>(fs::last_write_time(file, absent));
  };
  return fs::exists(copy, absent) && fs::file_size(copy, absent) == fs::file_size(shard, absent) &&
         seconds(copy) == seconds(shard);
}

void copy_if_room(const fs::path& shard, const fs::path& copy) {
  if (is_copy(copy, shard) || free_bytes(copy.parent_path()) < fs::file_size(shard) + kSpareBytes) return;
  write_atomically(copy, read_bytes(shard), Survives::kProcess);
  fs::last_write_time(copy, fs::last_write_time(shard));
}

}  // namespace

std::vector<bool> copy_to_host(const std::vector<fs::path>& shards, const fs::path& folder, World& world,
                               const StopCheck& check_stop) {
  try {
    make_folder(folder);
  } catch (const Error& error) {
    throw Error("cache.local_dir: {}", error.what());
  }
  remove_abandoned_files(folder);
  {
    Progress progress("staging shards", std::ssize(shards));
    auto next = static_cast<size_t>(world.rank_on_host());
    do {
      check_stop();
      for (const Stopwatch watch; next < shards.size() && watch.seconds() < 2;
           next += static_cast<size_t>(world.ranks_on_host())) {
        try {
          copy_if_room(shards[next], folder / shards[next].filename());
        } catch (const Error& error) {
          spdlog::warn("staging ends early: {}", error.what());
          next = shards.size();
        }
      }
      progress.update(static_cast<int64_t>(std::min(next, shards.size())));
    } while (world.any(next < shards.size()));
  }
  std::vector<bool> staged;
  for (const auto& shard : shards) staged.push_back(is_copy(folder / shard.filename(), shard));
  if (const auto left = std::ranges::count(staged, false); left > 0 && world.rank_on_host() == 0) {
    spdlog::warn("{} on {} has no room for {} of {} shards, which are read from cache.dir.", folder.string(),
                 world.host(world.rank()), left, shards.size());
  } else {
    spdlog::info("reading the cache from {}", folder.string());
  }
  return staged;
}

}  // namespace moveseg
