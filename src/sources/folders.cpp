#include "sources/folders.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <deque>
#include <regex>
#include <set>

#include "io/error.h"
#include "io/text.h"

namespace moveseg {
namespace {

bool is_our_output(const fs::directory_entry& entry) {
  static const std::regex sample_grid(R"((step-\d{8}|comparison)\.jpg)");
  static const std::regex digest("[0-9a-f]{16}");
  const auto& path = entry.path();
  const auto name = path.filename().string();
  const auto parent = path.parent_path().filename();
  std::error_code absent;
  if (!entry.is_directory(absent)) return parent == "samples" && std::regex_match(name, sample_grid);
  // Some data sets name their scenes in the same way, but have no folder `photos` beside them, as a cache
  // does.
  const bool in_cache = parent == "labels" ||
                        (parent == "scenes" && fs::exists(path / "../../photos", absent)) ||
                        (parent == "frames" && fs::is_regular_file(path / "memo", absent));
  if (in_cache && std::regex_match(name, digest)) return true;
  return fs::is_regular_file(path.parent_path() / kPredictionRecords / name, absent);
}

class Walk {
 public:
  std::vector<fs::path> files_under(const fs::path& root) {
    enter(root);
    // Links come last, so that an image keeps its own path where a link also leads to it.
    for (; !links_.empty(); links_.pop_front()) enter(links_.front());
    std::ranges::sort(files_, {}, &fs::path::native);
    return std::move(files_);
  }

 private:
  void enter(const fs::path& folder) {
    std::error_code error;
    const fs::directory_iterator listing(folder, error);
    if (error && entered_.empty())
      throw Error("cannot read the folder {}: {}", folder.string(), error.message());
    if (error) {
      spdlog::warn("left out the folder {}: {}", folder.string(), error.message());
    } else if (entered_.insert(fs::canonical(folder)).second) {
      for (const auto& entry : std::set(fs::begin(listing), fs::end(listing))) visit(entry);
    }
  }

  void visit(const fs::directory_entry& entry) {
    if (is_system_file(entry.path().filename().string()) || is_our_output(entry)) return;
    std::error_code broken;  // A broken link is listed, so that reading it names it.
    if (!entry.is_directory(broken)) {
      if (!entry.is_other(broken)) files_.push_back(entry.path());
    } else if (entry.is_symlink(broken)) {
      links_.push_back(entry.path());
    } else {
      enter(entry.path());
    }
  }

  std::vector<fs::path> files_;
  std::deque<fs::path> links_;
  std::set<fs::path> entered_;
};

}  // namespace

bool is_image_list(const fs::path& file) {
  std::error_code absent;
  const auto extension = lower_case(file.extension());
  return fs::is_other(file, absent) ||
         ((extension == ".txt" || extension == ".lst" || extension == ".list") &&
          fs::is_regular_file(file, absent) && classify(file, Wanted::kImages) == FileKind::kOther);
}

std::vector<fs::path> read_image_list(const fs::path& list) {
  const auto exists = [](const fs::path& path) { return access(path.c_str(), F_OK) == 0; };
  const auto located = [&](const fs::path& path) {
    return exists(list.parent_path() / path) || !exists(path) ? list.parent_path() / path : path;
  };
  std::vector<fs::path> paths;
  int doubtful = 0;
  for (auto line : read_lines(list)) {
    // Lists made on Windows have quotes and backslashes, but either may also be part of a name.
    if (!exists(located(line))) {
      if (line.size() > 2 && line.starts_with('"') && line.ends_with('"'))
        line = line.substr(1, line.size() - 2);
      std::ranges::replace(line, '\\', '/');
    }
    paths.push_back(located(line));
    const bool is_ascii = std::ranges::all_of(line, [](unsigned char letter) { return letter < 128; });
    if (!is_ascii && !exists(paths.back())) ++doubtful;
  }
  if (doubtful > 0) {
    spdlog::warn(
        "{} of the names in {} have letters beyond ASCII and match no file. Is the list saved as UTF-8?",
        doubtful, list.string());
  }
  return paths;
}

std::vector<fs::path> find_files(const fs::path& folder) {
  return Walk().files_under(folder);
}

bool holds_archives(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_directory(path, ignored)) return kind_by_name(path) == FileKind::kArchive;
  using enum fs::directory_options;
  for (fs::recursive_directory_iterator entry(path, follow_directory_symlink | skip_permission_denied,
                                              ignored);
       entry != fs::end(entry); entry.increment(ignored)) {
    if (kind_by_name(entry->path()) == FileKind::kArchive) return true;
    if (entry.depth() > 0) entry.disable_recursion_pending();
  }
  return false;
}

std::vector<fs::path> find_images(const fs::path& folder) {
  auto files = find_files(folder);
  std::erase_if(files,
                [](const fs::path& file) { return classify(file, Wanted::kImages) != FileKind::kImage; });
  return files;
}

}  // namespace moveseg
