#include "training/cache_plan.h"

#include <ATen/ATen.h>

#include <nlohmann/json.hpp>

#include "data/quantize.h"
#include "io/digest.h"
#include "io/places.h"

namespace moveseg {
namespace {

constexpr int kCacheVersion = 1;

}  // namespace

void CacheOptions::declare(Schema& schema) {
  schema.add("cache.level", level,
             "Which frozen networks' outputs are cached: none, the encoder's, or also the inpainter's");
  schema.add("cache.views", views, "How many fixed views of each photo are cached").between(1, 256);
  schema.add("cache.seed", seed, "The random seed of the cached views' crops").at_least(0);
  schema.add("cache.dtype", dtype, "The type in which features are stored; int8 has a scale for each token");
  schema
      .add("cache.dir", dir, "Holds the caches, where every host sees it; if empty, features/ in $MOVE_CACHE")
      .operational();
  schema
      .add(
          "cache.local_dir", local_dir,
          "Stage the cache in this folder on each host's own disk, and train from there. Each host expands a "
          "leading $VARIABLE")
      .operational();
}

fs::path CacheOptions::local_root() const {
  if (!local_dir.starts_with('$')) return fs::absolute(local_dir);
  const auto end = std::min(local_dir.find('/'), local_dir.size());
  auto name = local_dir.substr(1, end - 1);
  std::erase_if(name, [](char letter) { return letter == '{' || letter == '}'; });
  const auto value = environment(name.c_str());
  if (value.empty())
    throw Error("cache.local_dir names ${}, which is not set. Set it, or give a path.", name);
  return fs::absolute(value + local_dir.substr(end));
}

fs::path CacheOptions::root() const {
  return fs::absolute(dir.empty() ? user_cache_folder() / "features" : fs::path(dir));
}

CachePlan::CachePlan(const CacheOptions& cache, ViewOptions view_options, Precision precision,
                     const FrozenNetworks& frozen, FrozenWork needed)
    : crops(view_options),
      seed(static_cast<uint64_t>(cache.seed)),
      work(cache.level == CacheLevel::kAll && frozen.mae() != nullptr ? needed : FrozenWork::kTokens),
      layout{.views = cache.views} {
  nlohmann::json description = {{"format", "move-cache"},
                                {"version", kCacheVersion},
                                {"views", cache.views},
                                {"seed", cache.seed},
                                {"crop", name_of(crops.crop)},
                                {"dtype", name_of(cache.dtype)},
                                {"precision", name_of(precision)},
                                {"encoder", frozen.encoder()->identity()}};
  const auto real =
      std::array{Element::kHalf, Element::kFloat, Element::kSignedByte}.at(static_cast<size_t>(cache.dtype));
  const auto grid = crops.encoder_size / frozen.encoder()->patch_size();
  add("pixels", &Views::pixels, Element::kByte, {crops.size, crops.size, 3});
  add("tokens", &Views::tokens, real, {grid, grid, frozen.encoder()->width()});
  if (work >= FrozenWork::kInpainterTokens) {
    const auto side = crops.size / frozen.mae()->patch_size();
    add("inpainter_tokens", &Views::inpainter_tokens, real, {1 + side * side, frozen.mae()->decoder_width()});
    description["inpainter"] = frozen.mae()->identity();
  }
  if (work >= FrozenWork::kAutoencoded)
    add("autoencoded", &Views::autoencoded, real, {3, crops.size, crops.size});
  for (const auto& array : layout.arrays) description["arrays"][array.name] = array.shape;
  layout.description = description.dump();
  folder = cache.root() / fingerprint(layout.description);
}

void CachePlan::add(const std::string& name, Tensor Views::* part, Element element,
                    std::vector<int64_t> shape) {
  if (element == Element::kSignedByte) ++shape.back();  // For the scale; see data/quantize.h.
  layout.arrays.push_back({.name = name, .element = element, .shape = std::move(shape)});
  parts_.push_back(part);
}

c10::ScalarType CachePlan::type(size_t array) const {
  constexpr std::array kTypes = {at::kByte, at::kHalf, at::kFloat, at::kChar};
  return kTypes.at(static_cast<size_t>(layout.arrays[array].element));
}

CachePlan::Encoded CachePlan::encode(const Views& views, size_t array) const {
  const bool quantized = type(array) == at::kChar;
  const auto values = (views.*parts_[array]).to(quantized ? at::kFloat : type(array));
  return {quantized ? quantize_rows(values) : values, values.sum(at::kFloat)};
}

Views CachePlan::blank(int64_t count) const {
  Views views;
  for (size_t array = 0; array < parts_.size(); ++array) {
    auto shape = layout.arrays[array].shape;
    shape.insert(shape.begin(), count);
    part(views, array) = crops.blank(shape, type(array));
  }
  return views;
}

}  // namespace moveseg
