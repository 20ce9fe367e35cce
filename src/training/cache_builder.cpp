#include "training/cache_builder.h"

#include <ATen/ATen.h>
#include <ATen/Parallel.h>

#include <algorithm>

#include "distributed/program.h"
#include "distributed/transfer.h"
#include "io/prefetch.h"
#include "io/progress.h"

namespace moveseg {
namespace {

constexpr int64_t kMaxShardBytes = int64_t{64} << 20;
constexpr int64_t kMaxShardImages = 64;
// Small shards keep all ranks busy, and lose little to a kill.
constexpr int64_t kFewestShards = 32;

// Images that pass through the networks together.
struct Piece {
  std::vector<int64_t> images;
  bool ends_shard = false;
};

// This rank's pieces. A resumed build batches images as an unbroken one would, and so gets the same bits.
std::vector<Piece> my_pieces(const CachePlan& plan, int64_t total, const std::vector<int64_t>& missing,
                             c10::Device device, const World& world) {
  const auto by_size = kMaxShardBytes / static_cast<int64_t>(plan.layout.bytes_per_image());
  const auto per_shard = std::clamp<int64_t>(std::min(by_size, total / kFewestShards), 1, kMaxShardImages);
  const auto per_piece = std::max<int64_t>(1, (device.is_cpu() ? 4 : 64) / plan.layout.views);
  std::vector<Piece> pieces;
  for (auto first = world.rank() * per_shard; first < std::ssize(missing);
       first += world.size() * per_shard) {
    const auto end = std::min(first + per_shard, std::ssize(missing));
    for (auto begin = first; begin < end; begin += per_piece) {
      pieces.push_back(
          {.images = {missing.begin() + begin, missing.begin() + std::min(begin + per_piece, end)},
           .ends_shard = begin + per_piece >= end});
    }
  }
  return pieces;
}

Views cut_views(const CachePlan& plan, const TrainingSet& images, const Piece& piece) {
  auto views = blank_views(std::ssize(piece.images) * plan.layout.views, plan.crops);
  for (int64_t row = 0; const auto index : piece.images) {
    const auto image = images.read(index);
    const auto id = images.ids[static_cast<size_t>(index)];
    for (uint64_t view = 0; view < static_cast<uint64_t>(plan.layout.views); ++view) {
      cut_into(views, row++, image, plan.crop(id, view, image.size()));
    }
  }
  return views;
}

// Checksums and writes each piece on another thread, while the caller computes the next.
class ShardWriter {
 public:
  ShardWriter(const CachePlan& plan, const TrainingSet& images)
      : plan_(plan), images_(images), arrays_(plan.layout.arrays.size()) {}

  // `piece` must outlive the writer.
  void add(const Piece& piece, const Views& views) {
    std::vector<Stored> stored;
    for (size_t array = 0; array < arrays_.size(); ++array) {
      const auto [values, sum] = plan_.encode(views, array);
      stored.push_back({start_download(values), start_download(sum)});
    }
    if (writing_.valid()) writing_.get();
    writing_ = std::async(std::launch::async, [this, &piece, stored, device = views.pixels.device()] {
      select_device(device);
      write(piece, stored);
    });
  }

  std::vector<Shard> finish() {
    if (writing_.valid()) writing_.get();
    return std::move(shards_);
  }

 private:
  struct Stored {
    PendingCopy values;
    PendingCopy sum;
  };

  void write(const Piece& piece, const std::vector<Stored>& stored) {
    for (const auto index : piece.images) {
      ids_.push_back(images_.ids[static_cast<size_t>(index)]);
      sources_.push_back(images_.files[static_cast<size_t>(index)]);
    }
    for (size_t array = 0; array < arrays_.size(); ++array) {
      if (!std::isfinite(stored[array].sum().item<float>())) {
        throw Error("the {} near {} are not finite. Check the weights, or pass --cache.dtype float32.",
                    plan_.layout.arrays[array].name, sources_.back());
      }
      const auto values = stored[array].values();
      arrays_[array].append(static_cast<const char*>(values.const_data_ptr()), values.nbytes());
    }
    if (!piece.ends_shard) return;
    shards_.push_back(write_shard(plan_.folder, plan_.layout, std::exchange(ids_, {}),
                                  std::exchange(sources_, {}), arrays_));
    for (auto& array : arrays_) array.clear();
  }

  const CachePlan& plan_;
  const TrainingSet& images_;
  std::vector<uint64_t> ids_;
  std::vector<std::string> sources_;
  std::vector<std::string> arrays_;
  std::vector<Shard> shards_;
  std::future<void> writing_;  // Last, since its destructor waits for the thread that uses the rest.
};

}  // namespace

void rehearse_storing(const CachePlan& plan, const TrainingSet& images, const Views& views) {
  const Piece piece{.images = {0}, .ends_shard = false};
  ShardWriter writer(plan, images);
  writer.add(piece, views);
  writer.finish();
}

std::vector<Shard> build_shards(const CachePlan& plan, const TrainingSet& images,
                                const std::vector<int64_t>& missing, const FrozenNetworks& frozen,
                                World& world, const StopCheck& check_stop) {
  const auto pieces = my_pieces(plan, images.size(), missing, frozen.device(), world);
  Prefetch<Views> cuts(0, std::ssize(pieces), std::clamp(at::get_num_threads(), 2, 16), [&](int64_t index) {
    return [&, index] {
      select_device(frozen.device());
      return cut_views(plan, images, pieces[static_cast<size_t>(index)]);
    };
  });
  ShardWriter writer(plan, images);
  Progress progress("caching photos", std::ssize(missing));
  auto piece = pieces.begin();
  fail_if_readers_stick(cuts, world, [&] {
    for (int64_t mine = 0, done = 0; done < std::ssize(missing); progress.update(done = world.sum(mine))) {
      check_stop();
      // Ranks synchronise every two seconds, not after each piece, so a slow one holds up no other.
      for (const Stopwatch watch; piece != pieces.end() && watch.seconds() < 2; ++piece) {
        writer.add(*piece, frozen.complete(upload(cuts.take(), frozen.device()), plan.work));
        mine += std::ssize(piece->images);
      }
    }
  });
  return writer.finish();
}

}  // namespace moveseg
