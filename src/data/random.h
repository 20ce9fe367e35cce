// Counter-based random numbers: a draw depends only on its purpose and keys, never on a rank or a thread.
#pragma once

#include <cmath>
#include <cstdint>
#include <initializer_list>

namespace moveseg {

// Separates streams that have the same keys. Resuming depends on these values, so only append.
enum class Purpose : uint8_t {
  kOrder = 1,
  kSample,
  kView,
  kShift,
  kColour,
  kSegmenter,
  kDiscriminator,
  kScene,
  kDropout,
  kRegions,
  kComposition,
  kSeeds,
  kExample
};

// SplitMix64 (Steele, Lea and Flood 2014).
class Random {
 public:
  Random(Purpose purpose, std::initializer_list<uint64_t> keys) : state_(static_cast<uint64_t>(purpose)) {
    for (const auto key : keys) state_ = next() ^ key;
  }

  uint64_t next() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
  }

  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(next() >> 11U) * 0x1p-53;
  }

  double log_uniform(double low, double high) { return std::exp(uniform(std::log(low), std::log(high))); }

  // From 0 to count - 1.
  int64_t below(int64_t count) { return static_cast<int64_t>(next() % static_cast<uint64_t>(count)); }

 private:
  uint64_t state_;
};

}  // namespace moveseg
