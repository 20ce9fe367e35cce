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
  // For a frame that has been read and segmented.
  void add(const LabelJob& job, const cv::Mat& pixels, const cv::Mat& mask);
  // Completes every job that was added. Those for which memory ran short are tried again, one at a time.
  void finish();

  // A line for each job that must be tracked after all, since its stored mask could not be read.
  const std::string& jobs_to_track() const { return jobs_to_track_; }
  // Why images were skipped.
  const std::vector<std::string>& failures() const { return failures_; }

 private:
  void drain();
  void take_next();
  void predict_batch();
  void predict(const std::vector<std::pair<LabelJob, JobImages>>& batch);
  void refine_and_write(const LabelJob& job, const JobImages& images, const cv::Mat& mask);
  void write_behind(const LabelJob& job, std::function<Record()> write);
  void await_writer();
  // In a catch block. Notes a failure that concerns only this job, and throws any other again.
  void fail(const LabelJob& job);

  const Predictor& predictor_;
  JobWriter writer_;
  int rank_;
  JobReader reader_;
  std::mutex log_mutex_;
  // Futures wait for their threads as they are destroyed, so they come after what those use.
  std::deque<std::pair<LabelJob, std::future<JobImages>>> reading_;
  std::vector<std::pair<LabelJob, JobImages>> batch_;
  std::deque<std::pair<LabelJob, std::future<void>>> writing_;
  std::vector<LabelJob> short_of_memory_;
  std::string jobs_to_track_;
  std::vector<std::string> failures_;
};

}  // namespace moveseg
