// What a run tells people: its log, progress lines, metrics, samples, scores and page. For rank 0.
#pragma once

#include <opencv2/core.hpp>

#include <vector>

#include "evaluation/scores.h"
#include "io/files.h"
#include "report/event_file.h"
#include "report/run_files.h"
#include "tasks/statistics.h"

namespace moveseg {

// From now on, all that is logged also goes to train.log in the folder.
void start_log_file(const fs::path& run);

class RunLog {
 public:
  // Drops what an earlier job recorded after `step`, since those steps will be done again.
  RunLog(RunFiles& files, int64_t step, int64_t total_steps);

  // A loss that these steps did not compute is recorded with its last value, so that no line lacks it.
  void add_progress(int64_t step, Metrics metrics, const std::string& summary, double seconds_per_step);
  void add_samples(int64_t step, const cv::Mat& grid);
  // The last step's scores also go to standard output and scores.json.
  void add_scores(int64_t step, const std::vector<Scores>& scores);
  void write_page(const std::vector<std::string>& sample_rows) const;

 private:
  void record(int64_t step, const Metrics& metrics);

  RunFiles& files_;
  fs::path metrics_file_;
  int64_t total_steps_;
  EventFile events_;
  Metrics last_losses_;
};

}  // namespace moveseg
