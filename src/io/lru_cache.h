// A thread-safe LRU cache of values that are slow to load, bounded by their size.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>

namespace moveseg {

// `Value` has a member `bytes`.
template <typename Value>
class LruCache {
 public:
  // The two newest values stay, whatever their size.
  explicit LruCache(size_t capacity_bytes) : capacity_(capacity_bytes) {}

  // One thread loads at a time, so no value is loaded twice at once.
  std::shared_ptr<const Value> get(uint64_t key, const std::function<Value()>& load) {
    const std::scoped_lock lock(mutex_);
    if (const auto found = places_.find(key); found != places_.end()) {
      entries_.splice(entries_.begin(), entries_, found->second);
    } else {
      bytes_ += entries_.emplace_front(key, std::make_shared<const Value>(load())).second->bytes;
      places_.emplace(key, entries_.begin());
      for (; bytes_ > capacity_ && entries_.size() > 2; entries_.pop_back()) {
        bytes_ -= entries_.back().second->bytes;
        places_.erase(entries_.back().first);
      }
    }
    return entries_.front().second;
  }

 private:
  using Entries = std::list<std::pair<uint64_t, std::shared_ptr<const Value>>>;

  std::mutex mutex_;
  size_t capacity_;
  size_t bytes_ = 0;
  Entries entries_;  // The newest first.
  std::unordered_map<uint64_t, typename Entries::iterator> places_;
};

}  // namespace moveseg
