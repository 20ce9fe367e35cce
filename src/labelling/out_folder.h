// The folder that move_predict fills: its lock, the formats that it holds, and its writer.
#pragma once

#include <optional>
#include <vector>

#include "io/file_lock.h"
#include "io/owned_folder.h"
#include "labelling/formats.h"
#include "labelling/inputs.h"

namespace moveseg {

// For rank 0.
class OutFolder {
 public:
  // Takes the folder for as long as the object lives. Throws if another job has it, or if a format's folder
  // holds files although move_predict has never written to it.
  OutFolder(const LabelOptions& options, const std::vector<Input>& inputs);

  OwnedFolder& writer() { return *writer_; }
  // Those of an image's formats that it has from earlier runs, which must not go stale; and those asked for.
  std::vector<const Format*> formats_of(const Item& item, bool with_asked) const;
  // Likewise, of those that cover all images.
  std::vector<const Format*> collections() const;
  // Whether instances.json names its images from one root. So it does if the folder began with several input
  // folders, unless release 0.1 began it.
  bool names_from_root() const { return is_marked(kRootedMark); }

 private:
  static constexpr std::string_view kRootedMark = "names-from-root";

  bool is_marked(std::string_view entry) const;
  void remove_leftovers() const;

  fs::path path_;
  std::vector<const Format*> asked_;
  std::vector<const Format*> inherited_;
  std::optional<FolderLock> lock_;
  std::optional<OwnedFolder> writer_;
};

// The writer of another rank, once rank 0 has begun the job.
std::unique_ptr<OwnedFolder> join_out_folder(const fs::path& out, WriteRules rules, int rank);

}  // namespace moveseg
