// Progress on standard error: a bar on a terminal, an occasional line in a log.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace moveseg {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// Only rank 0 prints, so it should count the work of all ranks.
class Progress {
 public:
  enum class Unit { kItems, kBytes };

  // A total of 0 means unknown.
  Progress(std::string task, int64_t total, Unit unit = Unit::kItems);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // `done` counts from the start of the task.
  void update(int64_t done);

 private:
  std::string describe(int64_t done) const;

  std::string task_;
  int64_t total_;
  Unit unit_;
  Stopwatch watch_;
  double shown_at_ = 0;
  bool bar_drawn_ = false;
};

}  // namespace moveseg
