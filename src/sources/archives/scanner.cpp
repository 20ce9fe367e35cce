#include "sources/archives/scanner.h"

#include <algorithm>
#include <map>

#include "io/progress.h"
#include "io/text.h"
#include "sources/archives/members.h"
#include "sources/kinds.h"

namespace moveseg {
namespace {

using Contents = std::map<std::string, std::vector<std::string>>;

bool names_archive(const std::string& path) {
  return kind_by_name(path.substr(path.rfind('/') + 1)) == FileKind::kArchive;
}

// Collective. Adds the contents of rank 0's archives to its `contents`. False if it had none.
bool scan_together(const std::vector<std::string>& wanted, Contents& contents, World& world) {
  const auto archives = split_at_nulls(world.from_root([&] { return join_with_nulls(wanted); }));
  if (archives.empty()) return false;
  // For each archive: its name, its contents, and an empty name.
  std::string mine;
  Progress progress("listing archives", std::ssize(archives));
  for (int64_t i = world.rank(); i < std::ssize(archives); i += world.size()) {
    const auto& archive = archives[static_cast<size_t>(i)];
    mine += archive + '\0' + join_with_nulls(archive_contents(archive)) + '\0';
    progress.update(i + 1);
  }
  for (const auto& part : world.gather(mine)) {
    std::vector<std::string>* open = nullptr;
    for (auto& path : split_at_nulls(part)) {
      if (open == nullptr) {
        open = &contents[path];
      } else if (path.empty()) {
        open = nullptr;
      } else {
        open->push_back(std::move(path));
      }
    }
  }
  return true;
}

void append_images(const std::string& path, const Contents& contents, std::vector<fs::path>& images) {
  const auto archive = contents.find(path);
  if (archive == contents.end()) return images.push_back(path);
  for (const auto& member : archive->second)
    member == path ? images.push_back(path) : append_images(member, contents, images);
}

}  // namespace

void ArchiveScanner::run_on_root(World& world, const std::function<void(const ArchiveScanner&)>& work) {
  if (world.is_root()) {
    ArchiveScanner scanner;
    scanner.world_ = &world;
    work(scanner);
  }
  for (Contents unused; scan_together({}, unused, world);) {
  }
}

std::vector<fs::path> ArchiveScanner::expand(std::vector<fs::path> files, const Filter& wanted) const {
  World alone;
  Contents contents;
  std::vector<std::string> archives;
  std::ranges::copy_if(files, std::back_inserter(archives), names_archive);
  if (archives.empty()) return files;
  while (!archives.empty()) {
    std::ranges::sort(archives);
    archives.erase(std::ranges::unique(archives).begin(), archives.end());
    scan_together(archives, contents, world_ != nullptr ? *world_ : alone);
    for (const auto& archive : std::exchange(archives, {})) {
      auto& members = contents.at(archive);
      std::erase_if(members, [&](const auto& path) { return path != archive && !wanted(path); });
      std::ranges::copy_if(members, std::back_inserter(archives),
                           [&](const auto& path) { return names_archive(path) && !contents.contains(path); });
    }
  }
  std::vector<fs::path> images;
  for (const auto& file : files) append_images(file, contents, images);
  return images;
}

}  // namespace moveseg
