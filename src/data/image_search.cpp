#include "data/image_search.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <deque>
#include <regex>
#include <set>

#include "data/image_file.h"
#include "data/video.h"
#include "io/archive.h"
#include "io/error.h"
#include "io/text.h"

namespace moveseg {
namespace {

constexpr std::string_view kImageExtensions =
    " .jpg .jpeg .jpe .jfif .png .webp .bmp .dib .tif .tiff .gif .ppm .pgm .pbm .pnm .heic .heif .hif .avif "
    ".jxl"
    // These cannot be read, but a user must hear of them.
    " .jp2 .j2k .psd .exr .tga .dng .cr2 .cr3 .nef .arw .raf .orf .rw2 ";
// Videos are told by their content. These names only make sure that a damaged or packed one is reported.
constexpr std::string_view kVideoExtensions =
    " .mp4 .m4v .mov .avi .mkv .webm .mpg .mpeg .mts .wmv .ogv .3gp .m2ts .flv .mxf .vob ";

bool has_extension(const fs::path& file, std::string_view extensions) {
  const auto word = " " + lower_case(file.extension()) + " ";
  return extensions.find(word) != std::string_view::npos;
}

bool is_our_output(const fs::directory_entry& entry) {
  static const std::regex sample_grid(R"(step-\d{8}\.jpg)");
  static const std::regex digest("[0-9a-f]{16}");
  const auto& path = entry.path();
  const auto name = path.filename().string();
  const auto parent = path.parent_path().filename();
  std::error_code absent;
  if (!entry.is_directory(absent)) return parent == "samples" && std::regex_match(name, sample_grid);
  // Some data sets name their scenes in the same way, but have no folder `photos` beside them, as a cache
  // does.
  const bool in_cache =
      parent == "labels" || (parent == "scenes" && fs::exists(path / "../../photos", absent));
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

FileKind kind_by_extension(const fs::path& file) {
  if (has_extension(file, kImageExtensions)) return FileKind::kImage;
  if (has_extension(file, kVideoExtensions)) return FileKind::kVideo;
  return has_extension(file, " .tar .zip .parquet ") || is_archive(file) ? FileKind::kArchive
                                                                         : FileKind::kOther;
}

FileKind kind_of(const fs::path& file) {
  if (const auto kind = kind_by_extension(file); kind != FileKind::kOther) return kind;
  std::error_code ignored;
  return fs::is_regular_file(file, ignored) && holds_image(file) ? FileKind::kImage : FileKind::kOther;
}

FileKind kind_by_content(const fs::path& file) {
  const auto named = kind_by_extension(file);
  if (std::error_code ignored; named == FileKind::kArchive || !fs::is_regular_file(file, ignored))
    return named;
  if (holds_image(file)) return FileKind::kImage;
  return named == FileKind::kVideo || holds_video(file) ? FileKind::kVideo : named;
}

bool is_system_file(const std::string& name) {
  return name.starts_with('.') || name == "Thumbs.db" || name == "desktop.ini" || name == "__MACOSX" ||
         name == "@eaDir";
}

bool is_image_list(const fs::path& file) {
  std::error_code absent;
  return fs::is_other(file, absent) || (fs::is_regular_file(file, absent) &&
                                        has_extension(file, " .txt .lst .list ") && !holds_image(file));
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
  if (!fs::is_directory(path, ignored)) return kind_by_extension(path) == FileKind::kArchive;
  using enum fs::directory_options;
  for (fs::recursive_directory_iterator entry(path, follow_directory_symlink | skip_permission_denied,
                                              ignored);
       entry != fs::end(entry); entry.increment(ignored)) {
    if (kind_by_extension(entry->path()) == FileKind::kArchive) return true;
    if (entry.depth() > 0) entry.disable_recursion_pending();
  }
  return false;
}

std::vector<fs::path> find_images(const fs::path& folder) {
  auto files = find_files(folder);
  std::erase_if(files, [](const fs::path& file) { return kind_of(file) != FileKind::kImage; });
  return files;
}

}  // namespace moveseg
