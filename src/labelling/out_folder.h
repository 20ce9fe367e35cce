// The folder that move_predict fills, and the guards that keep it from overwriting anything else.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "io/file_lock.h"
#include "labelling/collections.h"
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

  // Likewise.
  const std::vector<const Collection*>& collections() const { return collections_; }
  // Whether instances.json names its images from one root. So it does if the folder began with several input
  // folders, unless release 0.1 began it.
  bool names_from_root() const { return owns(kRootedMark); }

  // Throws if writing `file` would replace an input.
  void prepare_for(const fs::path& file);

 private:
  static constexpr std::string_view kRootedMark = "names-from-root";

  bool owns(std::string_view entry) const;

  fs::path path_;
  std::vector<const Output*> asked_;
  std::vector<const Output*> inherited_;
  std::vector<const Collection*> collections_;
  std::unordered_set<std::string> inputs_;
  std::map<fs::path, fs::path> real_folders_;
  std::optional<FolderLock> lock_;
};

}  // namespace moveseg
