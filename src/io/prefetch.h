// Work done ahead on other threads, and handed over in order.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>

namespace moveseg {

template <typename T>
class Prefetch {
 public:
  using Job = std::function<T()>;

  // `plan` runs on the caller's thread and gives the job for each of the items `first` to `end - 1`.
  // At most `depth` jobs run, or wait to be taken.
  Prefetch(int64_t first, int64_t end, int depth, std::function<Job(int64_t)> plan)
      : next_(first), end_(end), depth_(static_cast<size_t>(depth)), plan_(std::move(plan)) {
    fill();
  }

  // Throws what the item's job threw.
  T take() {
    auto result = pending_.at(0).get();
    pending_.pop_front();
    fill();
    return result;
  }

  // Whether a job is still running after a few seconds, as on a hung disk. The destructor would wait for it.
  bool is_stuck() const {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(3);
    return std::ranges::any_of(pending_, [&](const auto& job) {
      return job.valid() && job.wait_until(deadline) == std::future_status::timeout;
    });
  }

 private:
  void fill() {
    while (next_ < end_ && pending_.size() < depth_)
      pending_.push_back(std::async(std::launch::async, plan_(next_++)));
  }

  int64_t next_;
  int64_t end_;
  size_t depth_;
  std::function<Job(int64_t)> plan_;
  std::deque<std::future<T>> pending_;
};

}  // namespace moveseg
