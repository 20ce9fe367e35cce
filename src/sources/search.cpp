#include "sources/search.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "io/text.h"
#include "sources/folders.h"
#include "sources/stray_masks.h"

namespace moveseg {
namespace {

std::vector<Source> members_of(std::vector<fs::path> archives, const Search& search) {
  std::vector<Source> members;
  const auto is_wanted = [&](const std::string& path) {
    return search.wanted == Wanted::kImagesAndVideos || kind_by_name(path) != FileKind::kVideo;
  };
  for (const auto& path : search.scanner.expand(std::move(archives), is_wanted))
    members.push_back({path, kind_by_name(path)});
  return members;
}

void add_packed(std::vector<Source>& loose, const std::vector<fs::path>& archives, const Search& search) {
  const auto packed = members_of(archives, search);
  const auto photos = std::ranges::count(packed, FileKind::kImage, &Source::kind);
  if (!loose.empty() && photos <= std::ssize(loose)) {
    spdlog::warn(
        "left out {} archives, such as {}, since the folder has at least as many loose photos. Name them to "
        "use them.",
        archives.size(), archives.front().string());
    return;
  }
  if (!loose.empty()) {
    spdlog::info("found {} in archives, and {}, such as {}. All are used.", counted(photos, "photo"),
                 counted(std::ssize(loose), "loose one"), loose.front().path.string());
  }
  loose.insert(loose.end(), packed.begin(), packed.end());
}

}  // namespace

std::vector<Source> Search::in_folder(const fs::path& folder) const {
  const bool with_videos = wanted == Wanted::kImagesAndVideos || named_videos;
  std::vector<Source> sources;
  std::vector<fs::path> archives;
  std::vector<fs::path> others;
  for (auto& file : find_files(folder)) {
    if (const auto kind = classify(file, wanted);
        kind == FileKind::kImage || (with_videos && kind == FileKind::kVideo)) {
      sources.push_back({std::move(file), kind});
    } else {
      (kind == FileKind::kArchive ? archives : others).push_back(std::move(file));
    }
  }
  if (!others.empty()) {
    spdlog::info("left out {} of the files in {}, such as {}, which are no photos{}", others.size(),
                 folder.string(), others.front().filename().string(), with_videos ? " or videos" : "");
  }
  if (!archives.empty() && (version >= 3 || sources.empty())) add_packed(sources, archives, *this);
  if (version >= 3) leave_out_masks(sources, folder);
  return sources;
}

std::vector<Source> Search::in_files(std::vector<fs::path> files, const fs::path& origin) const {
  auto sources = members_of(std::move(files), *this);
  if (version >= 3) leave_out_masks(sources, origin);
  return sources;
}

}  // namespace moveseg
