#include "training/cached_views.h"

#include <ATen/ATen.h>

#include "training/cache_builder.h"

namespace moveseg {

CachedViews::CachedViews(CachePlan plan, const TrainingSet& images, const FrozenNetworks& frozen, bool verify,
                         World& world, const StopCheck& check_stop)
    : plan_(std::move(plan)), images_(images), store_(plan_.folder, plan_.layout, verify, world, check_stop) {
  const auto build = [&](std::vector<int64_t> missing) {
    images.sort_for_reading(missing);
    return build_shards(plan_, images, missing, frozen, world, check_stop);
  };
  store_.fill(images.ids, build, world);
}

Crop CachedViews::crop_of(const Sample& sample, cv::Size image) const {
  return plan_.crop(id_of(sample), static_cast<uint64_t>(view_of(sample)), image);
}

Views CachedViews::read(std::span<const Sample> samples) const {
  auto views = plan_.blank(std::ssize(samples));
  std::vector<char*> targets(plan_.layout.arrays.size());
  for (int64_t row = 0; const auto& sample : samples) {
    for (size_t array = 0; array < targets.size(); ++array)
      targets[array] = static_cast<char*>(plan_.part(views, array)[row].data_ptr());
    store_.read(id_of(sample), view_of(sample), targets);
    ++row;
  }
  return views;
}

}  // namespace moveseg
