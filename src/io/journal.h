// A text file to which all ranks add lines. Each appends to a part of its own, so a kill loses at most one
// line, and the next job merges the parts.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "io/files.h"

namespace moveseg {

struct Journal {
  fs::path stem;       // The files are STEM.txt, and STEM-0.txt and so on for the ranks.
  std::string format;  // The first line of each is "FORMAT, version N".
  int version = 1;

  bool exists() const;
  // A later line overrides an earlier one, so the merged file comes first. Throws if one is of a newer
  // version.
  std::vector<fs::path> files() const;
  void append(int rank, std::string_view line) const;
  // Replaces all files by what `write` gives, and starts empty parts for that many ranks.
  void merge(int ranks, const std::function<void(AtomicFile&)>& write) const;
};

}  // namespace moveseg
