// The files in a run folder that are for people to read. Where a person's own file has one's name, it is
// kept, and ours is NAME.move.EXTENSION from then on.
#pragma once

#include "io/owned_folder.h"

namespace moveseg {

inline constexpr std::string_view kComparisonFile = "samples/comparison.jpg";
inline constexpr std::string_view kConfigFile = "config.yaml";
inline constexpr std::string_view kLogFile = "train.log";
inline constexpr std::string_view kMetricsFile = "metrics.jsonl";
inline constexpr std::string_view kPageFile = "report.html";
inline constexpr std::string_view kScoresFile = "scores.json";

// Where the run keeps its file of that name.
fs::path run_file(const fs::path& run, std::string_view name);

// For rank 0, while it holds the folder's lock. The log and the metrics only grow, and do not pass through
// this.
class RunFiles {
 public:
  explicit RunFiles(const fs::path& run);

  const fs::path& folder() const { return folder_.path(); }
  void write(const fs::path& name, std::string_view bytes);
  void remove(const fs::path& name);

 private:
  // The ledger is rewritten only at the first change, so that a refused command leaves it as it is.
  OwnedFolder& writer();

  OwnedFolder folder_;
  bool has_begun_ = false;
};

}  // namespace moveseg
