// Lists the images in many archives, with the ranks sharing the scans.
#pragma once

#include <functional>
#include <vector>

#include "distributed/world.h"
#include "io/files.h"

namespace moveseg {

class ArchiveScanner {
 public:
  using Filter = std::function<bool(const std::string& path)>;

  // Scans on this rank alone.
  ArchiveScanner() = default;

  // Collective. Rank 0 runs `work`, and the other ranks help its scanner.
  static void run_on_root(World& world, const std::function<void(const ArchiveScanner&)>& work);

  // Replaces each archive among the files by its images, at any depth. A damaged archive also stays, so that
  // reading it names it. Members that fail `wanted` are left out, and inner archives that do are not scanned.
  std::vector<fs::path> expand(std::vector<fs::path> files, const Filter& wanted) const;

 private:
  World* world_ = nullptr;
};

}  // namespace moveseg
