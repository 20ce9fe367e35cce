// One HDF5 file of the feature cache. docs/cache.md describes the format.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "io/error.h"
#include "io/files.h"

namespace moveseg {

enum class Element : uint8_t { kByte, kHalf, kFloat, kSignedByte };

// An HDF5 data set. `shape` is that of one view.
struct Array {
  std::string name;
  Element element = Element::kByte;
  std::vector<int64_t> shape;

  size_t bytes() const;
};

// What all shards of one cache share.
struct Layout {
  std::string description;  // JSON of all settings that the stored values depend on.
  int64_t views = 1;
  std::vector<Array> arrays;

  size_t bytes_per_image() const;
};

struct Shard {
  std::vector<uint64_t> images;   // Their ids.
  std::vector<uint64_t> offsets;  // In the file: of each array, and then of the checksums.

  // A digest of the images' ids.
  std::string file_name() const;
};

class DamagedShard : public Error {
 public:
  using Error::Error;
};

// HDF5 is not thread-safe: call the next two from one thread at a time.

// Atomic. `arrays` holds each array's bytes for all images and views, and `sources` the images' paths.
Shard write_shard(const fs::path& folder, const Layout& layout, std::vector<uint64_t> images,
                  const std::vector<std::string>& sources, const std::vector<std::string>& arrays);

// Takes no HDF5 lock, which fails on NFS. Throws DamagedShard unless it is a whole shard of that layout.
Shard inspect_shard(const fs::path& file, const Layout& layout);

// Reads straight from the offsets, so any thread may call it. Throws DamagedShard on a wrong checksum.
void read_view(const fs::path& file, const Layout& layout, const Shard& shard, size_t slot, int64_t view,
               std::span<char* const> targets);

}  // namespace moveseg
