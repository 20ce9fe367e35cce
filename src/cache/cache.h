// The feature cache, as training reads it.
#pragma once

#include <vector>

#include "cache/plan.h"
#include "cache/survey.h"
#include "cache/views.h"

namespace moveseg {

// The whole shards in the plan's folder. Damaged ones are named and left out.
std::vector<Shard> find_shards(const CachePlan& plan);

class Cache : public CroppedViews {
 public:
  // Collective. Builds what is missing for these photos. With `verify`, first reads all that is there, and
  // builds again what is damaged.
  Cache(CachePlan plan, const Photos& photos, const FrozenNetworks& frozen, bool verify, World& world,
        const StopCheck& check_stop);

  const fs::path& folder() const { return plan_.folder; }

  Views read(std::span<const Sample> samples) const override;
  Crop crop_of(const Sample& sample, cv::Size photo) const override;

 private:
  struct Place {
    uint32_t shard = 0;
    uint32_t photo = 0;
  };

  void adopt(const std::vector<Shard>& mine, World& world);
  // Fills places_, and returns one photo for each id that no shard holds.
  std::vector<int64_t> locate(const Photos& photos);
  int64_t view_of(const Sample& sample) const;
  void read_into(Views& views, int64_t row, Place place, int64_t view) const;
  std::vector<Shard> sound_shards(World& world, const StopCheck& check_stop) const;
  void require_visible(World& world) const;

  CachePlan plan_;
  std::vector<uint64_t> ids_;
  std::vector<Shard> shards_;
  std::vector<Place> places_;
};

}  // namespace moveseg
