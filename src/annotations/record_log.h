// The records of a label folder.
#pragma once

#include <fstream>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "annotations/record.h"
#include "io/journal.h"

namespace moveseg {

// The newest record of each name. Only their file offsets are held in memory. If the folder has been moved or
// copied together with its photos, the records lead to the photos' new places.
class RecordLog {
 public:
  explicit RecordLog(const fs::path& out);

  const std::vector<fs::path>& files() const { return files_; }
  std::optional<Record> find(const std::string& name);
  // In the order of their names.
  void for_each(const std::function<void(Record)>& visit);
  // Merges all records into one file, after `edit` has seen each, and starts empty files for `ranks` ranks.
  void restart(int ranks, const std::function<void(Record&)>& edit) &&;

 private:
  struct Place {
    size_t file = 0;
    std::streamoff offset = 0;
  };

  Journal journal_;
  std::vector<fs::path> files_;
  fs::path folder_;
  fs::path former_folder_;  // Where the folder lay when it was last used; empty if that is not known.
  std::map<std::string, Place> places_;
  // One file is open at a time, since there may be more ranks than descriptors.
  std::ifstream stream_;
  std::optional<size_t> open_file_;
};

// Adds to a rank's file, which RecordLog::restart has started.
void append_record(const fs::path& out, int rank, const Record& record);

}  // namespace moveseg
