// One rank's tasks, with reading and writing on other threads while the network runs on the caller's.
#pragma once

#include <deque>
#include <future>
#include <mutex>
#include <string>
#include <vector>

#include "inference/labels/task.h"
#include "inference/predictor.h"

namespace moveseg {

// Holds at most 2 x workers + 1 photos. The predictor and the options must outlive it.
class Pipeline {
 public:
  Pipeline(const Predictor& predictor, const LabelOptions& options, int rank);

  // Starts reading the task's photo, and runs the network on an earlier one if enough are waiting.
  void add(Task task);
  // Completes every task that was added.
  void finish();

  int64_t written() const { return written_; }
  // Why photos were skipped.
  const std::vector<std::string>& failures() const { return failures_; }

 private:
  void segment_next();
  void write_behind(std::function<Record()> write);
  void await_writer();

  const Predictor& predictor_;
  const LabelOptions& options_;
  int rank_;
  TaskReader reader_;
  std::mutex journal_mutex_;
  // Futures wait for their threads as they are destroyed, so they come after what those use.
  std::deque<std::pair<Task, std::future<TaskPictures>>> reading_;
  std::deque<std::future<void>> writing_;
  std::vector<std::string> failures_;
  int64_t written_ = 0;
};

}  // namespace moveseg
