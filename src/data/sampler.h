// Which images make each global batch. That does not depend on the number of ranks.
#pragma once

#include <cstdint>
#include <vector>

namespace moveseg {

struct Sample {
  int64_t image = 0;
  uint64_t key = 0;  // Seeds all of this sample's draws.
};

// The positions from `begin` up to `end`.
struct Span {
  int64_t begin = 0;
  int64_t end = 0;

  int64_t size() const { return end - begin; }
  // One of `count` consecutive parts whose sizes differ by at most 1.
  Span part(int64_t index, int64_t count) const {
    return {begin + size() * index / count, begin + size() * (index + 1) / count};
  }
};

// At most `limit` of the items, spread evenly; all of them if it is 0.
template <typename T>
std::vector<T> evenly_spaced(std::vector<T> items, int64_t limit) {
  if (limit == 0 || limit >= std::ssize(items)) return items;
  std::vector<T> chosen;
  for (int64_t i = 0; i < limit; ++i) chosen.push_back(std::move(items[i * std::ssize(items) / limit]));
  return chosen;
}

// Each epoch shuffles the images and drops its last short batch. With fewer images than a batch, they repeat.
class Sampler {
 public:
  Sampler(int64_t images, int64_t batch_size, uint64_t seed);

  int64_t batches_per_epoch() const;

  // The samples at those positions of a batch. Batches count from the start of the run.
  std::vector<Sample> samples(int64_t batch, Span positions);

 private:
  void shuffle(int64_t epoch);

  int64_t batch_size_;
  uint64_t seed_;
  std::vector<int64_t> order_;
  int64_t epoch_ = -1;
};

}  // namespace moveseg
