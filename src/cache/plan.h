// What a feature cache holds, and where. Caches that would differ in any number lie in different folders.
#pragma once

#include <string>
#include <vector>

#include "cache/frozen.h"
#include "cache/shard.h"
#include "cache/views.h"

namespace moveseg {

struct CacheOptions {
  std::string level = "all";
  int views = 4;
  int64_t seed = 0;
  std::string dtype = "float16";
  std::string dir;

  void declare(Schema& schema);
  fs::path root() const;
};

struct CachePlan {
  // `needed` is the most frozen work that training uses. The level must not be "none".
  CachePlan(const CacheOptions& cache, ViewOptions view_options, const std::string& precision,
            const FrozenNetworks& frozen, FrozenWork needed);

  // Of the photo with that id and size.
  Crop crop(uint64_t id, uint64_t view, cv::Size photo) const {
    return choose_crop(photo, Random(Purpose::kView, {seed, id, view}), (id + view) % 2 == 1, crops);
  }

  // Room on the host for `count` views as they are stored.
  Views blank(int64_t count) const;
  // The part of `views` that layout.arrays[array] stores.
  Tensor& part(Views& views, size_t array) const { return views.*parts_[array]; }
  c10::ScalarType type(size_t array) const;

  ViewOptions crops;
  uint64_t seed;
  FrozenWork work;
  Layout layout;
  fs::path folder;

 private:
  void add(const std::string& name, Tensor Views::* part, Element element, std::vector<int64_t> shape);

  std::vector<Tensor Views::*> parts_;
};

}  // namespace moveseg
