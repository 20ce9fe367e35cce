#include "data/folder_contents.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "io/text.h"

namespace moveseg {

std::vector<fs::path> folder_contents(const fs::path& folder, FolderRules rules,
                                      const ArchiveScanner& scanner) {
  std::vector<fs::path> loose;
  std::vector<fs::path> archives;
  std::vector<fs::path> others;
  for (auto& file : find_files(folder)) {
    const auto kind = rules.with_videos ? kind_by_content(file) : kind_of(file);
    const bool wanted = kind == FileKind::kImage || (rules.with_videos && kind == FileKind::kVideo);
    (wanted ? loose : kind == FileKind::kArchive ? archives : others).push_back(std::move(file));
  }
  if (!others.empty()) {
    spdlog::info("left out {} of the files in {}, such as {}, which are no photos{}", others.size(),
                 folder.string(), others.front().filename().string(), rules.with_videos ? " or videos" : "");
  }
  if (archives.empty() || (rules.loose_files_first && !loose.empty())) return loose;
  auto packed = rules.with_videos ? scanner.expand(archives, /*wanted=*/{}) : scanner.expand(archives);
  if (loose.empty()) return packed;
  const auto photos = std::ranges::count(packed, FileKind::kImage, kind_by_extension);
  if (photos <= std::ssize(loose)) {
    spdlog::warn(
        "left out {} archives, such as {}, since the folder has at least as many loose photos. Name them to "
        "use them.",
        archives.size(), archives.front().string());
    return loose;
  }
  spdlog::info("{} has {} in archives, and {}, such as {}. All are used.", folder.string(),
               counted(photos, "photo"), counted(std::ssize(loose), "loose one"),
               loose.front().filename().string());
  std::ranges::move(packed, std::back_inserter(loose));
  return loose;
}

}  // namespace moveseg
