// A thread-safe LRU cache of values that are slow to load, bounded by their size.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>

namespace moveseg {

// `Value` has a member `bytes`.
template <typename Value>
class LruCache {
 public:
  // The two newest values stay, whatever their size.
  explicit LruCache(size_t capacity_bytes) : capacity_(capacity_bytes) {}

  // Threads that ask for one key share one load. Different keys load side by side.
  std::shared_ptr<const Value> get(uint64_t key, const std::function<Value()>& load) {
    const auto slot = touch(key);
    const std::scoped_lock loading(slot->mutex);
    if (!slot->value) {
      slot->value = load();
      count(*slot);
    }
    return {slot, &*slot->value};
  }

 private:
  struct Slot {
    uint64_t key = 0;
    std::mutex mutex;
    std::optional<Value> value;
    size_t bytes = 0;  // Its share of `bytes_`. This and the next are guarded by the cache's mutex.
    bool evicted = false;
  };
  using Slots = std::list<std::shared_ptr<Slot>>;

  std::shared_ptr<Slot> touch(uint64_t key) {
    const std::scoped_lock lock(mutex_);
    if (const auto found = places_.find(key); found != places_.end()) {
      slots_.splice(slots_.begin(), slots_, found->second);
    } else {
      slots_.emplace_front(std::make_shared<Slot>())->key = key;
      places_.emplace(key, slots_.begin());
    }
    return slots_.front();
  }

  void count(Slot& loaded) {
    const std::scoped_lock lock(mutex_);
    if (!loaded.evicted) bytes_ += loaded.bytes = loaded.value->bytes;
    for (; bytes_ > capacity_ && slots_.size() > 2; slots_.pop_back()) {
      slots_.back()->evicted = true;
      bytes_ -= slots_.back()->bytes;
      places_.erase(slots_.back()->key);
    }
  }

  std::mutex mutex_;
  size_t capacity_;
  size_t bytes_ = 0;
  Slots slots_;  // The newest first.
  std::unordered_map<uint64_t, typename Slots::iterator> places_;
};

}  // namespace moveseg
