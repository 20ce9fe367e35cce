#include "supervision/file_cache.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>

#include "io/progress.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

constexpr int64_t kItemsPerRound = 8;

bool is_readable(const fs::path& file) try { return !read_cached_label(file).empty(); } catch (const Error&) {
  return false;
}

// Collective. Without duplicates.
std::vector<int64_t> missing_items(const CachedFiles& cache, bool verify, World& world) {
  const auto marks = world.from_root([&] {
    const auto& first = cache.files.front();
    make_folder(first.front().parent_path());
    remove_abandoned_files(first.front().parent_path());
    std::set<fs::path> seen;
    std::string text;
    for (size_t i = 0; i < first.size(); ++i) {
      const auto is_made = [&](const auto& files) {
        return verify ? is_readable(files[i]) : fs::exists(files[i]);
      };
      text += seen.insert(first[i]).second && !std::ranges::all_of(cache.files, is_made) ? 'x' : ' ';
    }
    return text;
  });
  std::vector<int64_t> items;
  for (size_t i = 0; i < marks.size(); ++i) {
    if (marks[i] == 'x') items.push_back(static_cast<int64_t>(i));
  }
  if (cache.sort) cache.sort(items);
  return items;
}

}  // namespace

void fill_file_cache(const CachedFiles& cache, bool verify, World& world, const StopCheck& check_stop) {
  const auto missing = missing_items(cache, verify, world);
  spdlog::info("{} are in {}; {} to make", cache.contents, cache.files.front().front().parent_path().string(),
               missing.size());
  Progress progress(cache.title, std::ssize(missing));
  for (int64_t i = 0; i < std::ssize(missing); ++i) {
    if (i % (kItemsPerRound * world.size()) == 0) check_stop();
    if (i % world.size() != world.rank()) continue;
    cache.make(static_cast<size_t>(missing[static_cast<size_t>(i)]));
    progress.update(i + 1);
  }
  world.barrier();
}

cv::Mat read_cached_label(const fs::path& file) try {
  return read_mask(file, MaskFormat::kSoft).mask;
} catch (const Error&) {
  throw Error("the label {} cannot be read. Pass --cache.verify to make it again.", file.string());
}

}  // namespace moveseg
