#include "data/sampler.h"

#include <algorithm>
#include <numeric>

#include "data/random.h"

namespace moveseg {

std::vector<Sample> fixed_samples(int64_t images, int64_t count) {
  count = std::min(count, images);
  std::vector<Sample> samples;
  for (int64_t i = 0; i < count; ++i)
    samples.push_back({.image = i * images / count, .key = static_cast<uint64_t>(i)});
  return samples;
}

Sampler::Sampler(int64_t images, int64_t batch_size, uint64_t seed)
    : batch_size_(batch_size), seed_(seed), order_(static_cast<size_t>(images)) {}

int64_t Sampler::batches_per_epoch() const {
  return std::max<int64_t>(1, std::ssize(order_) / batch_size_);
}

std::vector<Sample> Sampler::samples(int64_t batch, Span positions) {
  if (const auto epoch = batch / batches_per_epoch(); epoch != epoch_) shuffle(epoch);
  std::vector<Sample> samples;
  for (auto position = positions.begin; position < positions.end; ++position) {
    const auto place = static_cast<size_t>(batch % batches_per_epoch() * batch_size_ + position);
    Random random(Purpose::kSample, {seed_, static_cast<uint64_t>(batch), static_cast<uint64_t>(position)});
    samples.push_back({.image = order_[place % order_.size()], .key = random.next()});
  }
  return samples;
}

// Fisher-Yates by hand, since std::shuffle differs between standard libraries.
void Sampler::shuffle(int64_t epoch) {
  epoch_ = epoch;
  std::iota(order_.begin(), order_.end(), 0);
  Random random(Purpose::kOrder, {seed_, static_cast<uint64_t>(epoch)});
  for (auto left = std::ssize(order_); left > 1; --left) {
    std::swap(order_[static_cast<size_t>(left - 1)], order_[static_cast<size_t>(random.below(left))]);
  }
}

}  // namespace moveseg
