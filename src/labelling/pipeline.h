// One rank's jobs, with reading and writing on other threads while the network runs on the caller's.
#pragma once

#include <deque>
#include <future>
#include <mutex>
#include <string>
#include <vector>

#include "inference/predictor.h"
#include "labelling/job.h"

namespace moveseg {

// Holds at most 2 x workers images, and a batch. The predictor and what the writer refers to must outlive it.
class Pipeline {
 public:
  Pipeline(const Predictor& predictor, const JobWriter& writer, int rank);

  // Starts reading the job's image, and runs the network on an earlier one if enough are waiting.
  void add(LabelJob job);
  // Completes every job that was added.
  void finish();

  int64_t written() const { return written_; }
  // Why images were skipped.
  const std::vector<std::string>& failures() const { return failures_; }

 private:
  void take_next();
  void predict_batch();
  void write_behind(std::function<Record()> write);
  void await_writer();

  const Predictor& predictor_;
  JobWriter writer_;
  const LabelOptions& options_;
  int rank_;
  JobReader reader_;
  std::mutex log_mutex_;
  // Futures wait for their threads as they are destroyed, so they come after what those use.
  std::deque<std::pair<LabelJob, std::future<JobImages>>> reading_;
  std::vector<std::pair<LabelJob, JobImages>> batch_;
  std::deque<std::future<void>> writing_;
  std::vector<std::string> failures_;
  int64_t written_ = 0;
};

}  // namespace moveseg
