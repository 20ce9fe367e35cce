// Image files that are made once and kept beside the feature cache: a teacher's labels, and scenes.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <string>
#include <vector>

#include "distributed/stop.h"
#include "io/files.h"

namespace moveseg {

struct CachedFiles {
  std::string title;     // Of the progress bar.
  std::string contents;  // For the log, in the plural.
  // In one folder. Item i is made of the i-th file of each list.
  std::vector<std::vector<fs::path>> files;
  // Writes an item's files, atomically.
  std::function<void(size_t item)> make;
  // Optional. Puts the items into the order in which they are quickest to make.
  std::function<void(std::vector<int64_t>& items)> sort;
};

// Collective. Shares out the items of which rank 0 finds a file missing, or with `verify` unreadable.
void fill_file_cache(const CachedFiles& cache, bool verify, World& world, const StopCheck& check_stop);

// A mask or an instance map. The error says how to make the file again.
cv::Mat read_cached_label(const fs::path& file);

}  // namespace moveseg
