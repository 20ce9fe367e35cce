// Which images make each global batch. That does not depend on the number of ranks.
#pragma once

#include <cstdint>
#include <vector>

#include "distributed/span.h"

namespace moveseg {

struct Sample {
  int64_t image = 0;
  uint64_t key = 0;  // Seeds all of this sample's draws.
};

// At most `count` of the images, spread evenly, with the same views whenever it is called.
std::vector<Sample> fixed_samples(int64_t images, int64_t count);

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
