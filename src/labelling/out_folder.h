// The folder that move_predict fills, and the guards that keep it from overwriting anything else.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "io/file_lock.h"
#include "labelling/inputs.h"
#include "labelling/outputs.h"

namespace moveseg {

inline constexpr std::string_view kInstancesFile = "instances.json";
inline constexpr std::string_view kReportFile = "report.html";

class OutFolder {
 public:
  // Takes the folder for as long as the object lives. Throws if another job has it, or if an output would
  // land among files that move_predict did not make.
  OutFolder(const LabelOptions& options, const std::vector<Input>& inputs);

  // The outputs that are asked for, and those that the item has from earlier runs, which must not go stale.
  std::vector<const Output*> outputs_of(const Item& item) const;

  // Throws if writing `file` would replace an input.
  void prepare_for(const fs::path& file);

 private:
  bool owns(std::string_view entry) const;

  fs::path path_;
  std::vector<const Output*> asked_;
  std::vector<const Output*> inherited_;
  std::unordered_set<std::string> inputs_;
  std::map<fs::path, fs::path> real_folders_;
  std::optional<FolderLock> lock_;
};

}  // namespace moveseg
