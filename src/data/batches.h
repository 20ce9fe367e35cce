// The data loader: a rank's share of each global batch, read ahead on other threads.
#pragma once

#include <vector>

#include "data/sampler.h"
#include "data/views.h"
#include "io/prefetch.h"

namespace moveseg {

struct BatchOptions {
  int64_t size = 32;
  int64_t micro_batches = 1;
  int64_t seed = 0;
  int prefetch = 4;

  void declare(Schema& schema);
  // Throws UsageError unless every rank gets an image of every micro-batch.
  void check(int ranks) const;
  uint64_t seed_for(Purpose network) const { return Random(network, {static_cast<uint64_t>(seed)}).next(); }
};

struct Batch {
  Views views;
  std::vector<uint64_t> keys;  // Each seeds the random draws of one sample.
  double share = 1;            // This batch's fraction of the global one.
};

// Reads at once, and onto the device.
Batch read_batch(const ViewSource& source, std::span<const Sample> samples, c10::Device device);

// Channel dropout of tokens [N, h, w, C]: zeroes a fraction `rate` of each sample's channels, and rescales.
at::Tensor drop_channels(const at::Tensor& tokens, const std::vector<uint64_t>& keys, double rate);

class Batches {
 public:
  // Serves the global batches `numbers`, each in its micro-batches. `source` must outlive this.
  Batches(const ViewSource& source, int64_t images, Span numbers, const BatchOptions& options,
          const World& world, c10::Device device);

  // On the device.
  Batch next();

  bool is_stuck() const { return prefetch_.is_stuck(); }

  // How long next() has waited for data since the last call.
  double take_waited_seconds() { return std::exchange(waited_seconds_, 0); }

 private:
  Sampler sampler_;
  Prefetch<Batch> prefetch_;
  c10::Device device_;
  double waited_seconds_ = 0;
};

}  // namespace moveseg
