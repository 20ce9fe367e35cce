// The records of an output folder. Each rank appends to a file of its own, so a kill loses at most one line.
#pragma once

#include <fstream>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "labelling/record.h"

namespace moveseg {

// The newest record of each name. Only their file offsets are held in memory.
class RecordLog {
 public:
  explicit RecordLog(const fs::path& out);

  std::optional<Record> find(const std::string& name);
  void for_each(const std::function<void(Record)>& visit);

  // Merges all records into one file, after `edit` has seen each, and starts empty files for `ranks` ranks.
  void restart(int ranks, const std::function<void(Record&)>& edit) &&;

 private:
  struct Place {
    size_t file = 0;
    std::streamoff offset = 0;
  };

  void index(const fs::path& file);

  fs::path folder_;
  std::vector<fs::path> files_;
  std::map<std::string, Place> places_;
  // One file is open at a time, since there may be more ranks than descriptors.
  std::ifstream stream_;
  std::optional<size_t> open_file_;
};

// Adds to a rank's file, which RecordLog::restart has started.
void append_record(const fs::path& out, int rank, const Record& record);

}  // namespace moveseg
