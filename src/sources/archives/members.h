// Images in tar, zip and parquet files, read in place. A member's path leads through its archive, as if that
// were a folder: train.tar/n01558993.tar/n01558993_10.JPEG. All of this is thread-safe.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "io/files.h"

namespace moveseg {

// The file on the disk that holds a member. Any other path is returned as it is.
fs::path containing_file(const fs::path& path);

// A hash of the path, and of the size and times of containing_file(path).
uint64_t file_stamp(const fs::path& path);

// The paths of an archive's images, videos and inner archives, sorted. A damaged archive also lists itself,
// last.
std::vector<std::string> archive_contents(const fs::path& archive);

// The path, but for a parquet file's member with its row in place of its name.
std::string reading_key(const fs::path& path);

// Sorts so that the members of an archive are read together, and a parquet file's row groups one at a time.
template <typename Item, typename PathOf>
void sort_for_reading(std::vector<Item>& items, const PathOf& path_of) {
  std::vector<std::pair<std::string, Item>> keyed;
  for (auto& item : items) {
    auto key = reading_key(path_of(item));
    keyed.emplace_back(std::move(key), std::move(item));
  }
  std::ranges::stable_sort(keyed, {}, [](const auto& each) -> const std::string& { return each.first; });
  for (size_t i = 0; i < items.size(); ++i) items[i] = std::move(keyed[i].second);
}

// Throws an Error that calls the member "it". For an archive, it always throws, and says what its damage is.
std::string read_member(const fs::path& path);

}  // namespace moveseg
