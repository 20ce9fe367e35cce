// A folder of HDF5 shards that all ranks share: a fixed number of views of each image, each a few arrays.
// What the arrays mean, and how they are computed, is the caller's business.
#pragma once

#include <atomic>
#include <span>
#include <unordered_map>
#include <vector>

#include "cache/shard.h"
#include "distributed/stop.h"

namespace moveseg {

// The intact shards in the folder. Damaged ones are named and deleted.
std::vector<Shard> find_shards(const fs::path& folder, const Layout& layout);

// Throws, with the cure, unless the folder's disk has room for that many more images.
void require_room(const fs::path& folder, const Layout& layout, int64_t images);

class Store {
 public:
  // Writes the shards for this rank's share of the images with those indices, and returns them. Collective.
  using Builder = std::function<std::vector<Shard>(const std::vector<int64_t>& missing)>;

  // Collective. With `verify`, reads every view and deletes the shards whose checksums fail.
  Store(fs::path folder, Layout layout, bool verify, World& world, const StopCheck& check_stop);

  // Collective. Has `build` add those of the images `ids` that no shard holds.
  void fill(const std::vector<uint64_t>& ids, const Builder& build, World& world);

  // Collective. Copies the shards of those images to a folder under this host's `root`, and reads them there.
  void stage(const std::vector<uint64_t>& ids, const fs::path& root, World& world,
             const StopCheck& check_stop);

  // Copies each array of one view to its target. Thread-safe. A damaged shard is deleted, and ends the job.
  void read(uint64_t id, int64_t view, std::span<char* const> targets) const;

 private:
  struct Place {
    uint32_t shard = 0;
    uint32_t row = 0;
  };

  // Collective. Adds every rank's shards to the index.
  void index(const std::vector<Shard>& mine, World& world);
  std::vector<Shard> verified_shards(World& world, const StopCheck& check_stop) const;
  // False if the shard has no sound local copy.
  bool read_staged(Place place, int64_t view, std::span<char* const> targets) const;
  fs::path file_of(const Shard& shard) const { return folder_ / shard.file_name(); }

  fs::path folder_;
  Layout layout_;
  std::vector<Shard> shards_;
  std::unordered_map<uint64_t, Place> places_;  // By image id.
  fs::path local_folder_;
  mutable std::vector<std::atomic<bool>> staged_;  // By shard; empty without staging.
};

}  // namespace moveseg
