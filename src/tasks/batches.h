// A rank's parts of the run's batches, with all their random draws, read ahead.
#pragma once

#include <span>
#include <vector>

#include "cache/views.h"
#include "data/prefetch.h"
#include "data/sampler.h"
#include "method/composite.h"

namespace moveseg {

struct BatchOptions {
  int64_t size = 32;
  int64_t micro_batches = 1;
  int64_t seed = 0;
  int prefetch = 4;

  void declare(Schema& schema);
  // Throws UsageError unless every rank gets a photo of every micro-batch.
  void check(int ranks) const;
  uint64_t seed_for(Purpose network) const { return Random(network, {static_cast<uint64_t>(seed)}).next(); }
};

struct Batch {
  Views views;
  std::vector<uint64_t> keys;  // Of the samples.
  std::vector<Shift> shifts;
  Tensor colours;    // [kImageSets, N, 3], for augment_colours
  double share = 1;  // Of the global batch.
};

// On the host. `max_shift` is a share of the views' side.
Batch draw_batch(const ViewSource& source, std::span<const Sample> samples, double max_shift);

// On the host, [N, 1, 1, channels]: 0 for a share `rate` of each sample's channels, and 1 on average.
Tensor draw_dropout(const Batch& batch, int64_t channels, double rate);

Batch upload(Batch batch, c10::Device device);

class Batches {
 public:
  // Serves the global batches `numbers`, each in its micro-batches. `source` must outlive this.
  Batches(const ViewSource& source, int64_t photos, Span numbers, const BatchOptions& options,
          double max_shift, const World& world, c10::Device device);

  // On the device.
  Batch next();

  // How long next() has waited for data since the last call.
  double take_waited_seconds() { return std::exchange(waited_seconds_, 0); }

 private:
  Sampler sampler_;
  Prefetch<Batch> prefetch_;
  c10::Device device_;
  double waited_seconds_ = 0;
};

}  // namespace moveseg
