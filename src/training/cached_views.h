// Training views, read from the feature cache.
#pragma once

#include "cache/store.h"
#include "training/cache_plan.h"

namespace moveseg {

class CachedViews : public CroppedViews {
 public:
  // Collective. Builds what the cache lacks for these images, which must outlive it.
  CachedViews(CachePlan plan, const TrainingSet& images, const FrozenNetworks& frozen, bool verify,
              World& world, const StopCheck& check_stop);

  Views read(std::span<const Sample> samples) const override;
  Crop crop_of(const Sample& sample, cv::Size image) const override;

  // Collective. From now on, reads copies of the shards under this host's `root`.
  void stage(const fs::path& root, World& world, const StopCheck& check_stop) {
    store_.stage(images_.ids, root, world, check_stop);
  }

 private:
  uint64_t id_of(const Sample& sample) const { return images_.ids.at(static_cast<size_t>(sample.image)); }
  int64_t view_of(const Sample& sample) const {
    return Random(Purpose::kView, {sample.key}).below(plan_.layout.views);
  }

  CachePlan plan_;
  const TrainingSet& images_;
  Store store_;
};

}  // namespace moveseg
