// Which of a folder's files a job uses.
#pragma once

#include <vector>

#include "data/archives/scanner.h"
#include "data/image_search.h"

namespace moveseg {

struct FolderRules {
  bool with_videos = false;
  bool loose_files_first = false;  // As in release 0.2: a single loose photo hides all archives.
};

// The loose images and videos under `folder`. Those in its archives too, if they are more: otherwise an
// archive is likely to be a packed copy. Logs what it leaves out.
std::vector<fs::path> folder_contents(const fs::path& folder, FolderRules rules,
                                      const ArchiveScanner& scanner);

}  // namespace moveseg
