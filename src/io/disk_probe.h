// How fast a disk reads.
#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>

#include "io/files.h"

namespace moveseg {

// A file of random bytes that is on the disk and not in this host's page cache. It has no name, so that
// nothing is left behind.
class DiskProbe {
 public:
  static constexpr int64_t kBytes = int64_t{32} << 20;

  explicit DiskProbe(fs::path folder);

  // Reads all of it.
  void read() const;

 private:
  fs::path folder_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

}  // namespace moveseg
