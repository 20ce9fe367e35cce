// What a feature cache holds, and where. The folder's name is a digest of all that its contents depend on.
#pragma once

#include <string>
#include <vector>

#include "cache/shard.h"
#include "data/views.h"
#include "tasks/frozen.h"

namespace moveseg {

enum class CacheLevel { kNone, kFeatures, kAll };
constexpr auto names_of(CacheLevel /*choice*/) {
  return std::array{"none", "features", "all"};
}

enum class CacheType { kFloat16, kFloat32, kInt8 };
constexpr auto names_of(CacheType /*choice*/) {
  return std::array{"float16", "float32", "int8"};
}

struct CacheOptions {
  CacheLevel level = CacheLevel::kAll;
  int views = 4;
  int64_t seed = 0;
  CacheType dtype = CacheType::kFloat16;
  std::string dir;
  std::string local_dir;

  void declare(Schema& schema);
  fs::path root() const;
  // `local_dir` with this host's environment variables. Throws if one is not set.
  fs::path local_root() const;
};

struct CachePlan {
  // `needed` is the most frozen work that training uses. The level must not be kNone.
  CachePlan(const CacheOptions& cache, ViewOptions view_options, Precision precision,
            const FrozenNetworks& frozen, FrozenWork needed);

  // The fixed crop for one view of the image with that id and size.
  Crop crop(uint64_t id, uint64_t view, cv::Size image) const {
    return choose_crop(image, Random(Purpose::kView, {seed, id, view}), (id + view) % 2 == 1, crops);
  }

  // Uninitialised host memory for `count` views as they are stored.
  Views blank(int64_t count) const;
  // The part of `views` that layout.arrays[array] stores.
  Tensor& part(Views& views, size_t array) const { return views.*parts_[array]; }

  struct Encoded {
    Tensor values;
    Tensor sum;  // Not finite if a value is not, or is too large for its type.
  };
  // That part as it is stored, still on its device.
  Encoded encode(const Views& views, size_t array) const;

  ViewOptions crops;
  uint64_t seed;
  FrozenWork work;
  Layout layout;
  fs::path folder;

 private:
  void add(const std::string& name, Tensor Views::* part, Element element, std::vector<int64_t> shape);
  c10::ScalarType type(size_t array) const;

  std::vector<Tensor Views::*> parts_;
};

}  // namespace moveseg
