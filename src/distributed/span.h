// Even shares of numbered items, as for ranks and micro-batches.
#pragma once

#include <cstdint>
#include <vector>

namespace moveseg {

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

}  // namespace moveseg
