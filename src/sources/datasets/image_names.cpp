#include "sources/datasets/image_names.h"

#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>

#include "config/choice.h"
#include "io/text.h"
#include "sources/datasets/matlab_list.h"
#include "sources/folders.h"

namespace moveseg {
namespace {

std::pair<std::string, std::string> number_and_rest(const std::string& line, const fs::path& file) {
  const auto gap = line.find_first_of(" \t");
  if (gap == std::string::npos) {
    throw Error("{}: expected a number, a space and a value, but found '{}'.", file.string(), line);
  }
  return {line.substr(0, gap), std::string(trimmed(std::string_view(line).substr(gap)))};
}

// The list holds "NUMBER FILE", and the split file "NUMBER SPLIT".
std::vector<std::string> lines_of_split(const DatasetFolder& folder, const std::string& wanted) {
  std::map<std::string, std::string> splits;
  for (const auto& line : read_lines(folder.split)) splits.insert(number_and_rest(line, folder.split));
  std::vector<std::string> files;
  for (const auto& line : read_lines(folder.list)) {
    const auto [number, file] = number_and_rest(line, folder.list);
    const auto split = splits.find(number);
    if (split == splits.end()) {
      throw Error("{} has no line for image {}. Fetch the file again.", folder.split.string(), number);
    }
    if (split->second == wanted) files.push_back(file);
  }
  return files;
}

// A line names a clip, or as in DAVIS 2016 a frame and its mask: "/JPEGImages/480p/CLIP/FRAME.jpg
// /Annotations/...".
std::vector<std::string> frames_of_listed_clips(const DatasetFolder& folder) {
  std::set<std::string> clips;
  for (const auto& line : read_lines(folder.list))
    clips.insert(line.starts_with('/') ? fs::path(line).parent_path().filename().string() : line);
  const auto& base = folder.images.empty() ? folder.truth : folder.images;
  std::vector<std::string> frames;
  for (const auto& clip : clips) {
    if (!fs::is_directory(base / clip))
      throw Error("{} lists {}, but {} has no such folder.", folder.list.string(), clip, base.string());
    for (const auto& file : find_images(base / clip)) frames.push_back(file.lexically_relative(base));
  }
  return frames;
}

}  // namespace

std::string image_name(std::string file_name) {
  std::ranges::replace(file_name, '\\', '/');
  auto path = fs::path(file_name).lexically_normal();
  if (kind_by_name(path) == FileKind::kImage) path.replace_extension();
  return path.string();
}

std::vector<std::string> listed_names(const Dataset& dataset, const DatasetFolder& folder, Split split) {
  std::vector<std::string> lines;
  if (!folder.split.empty()) {
    lines = lines_of_split(folder, split == Split::kTrain ? dataset.split.train : dataset.split.test);
  } else if (dataset.measure == Measure::kVideo) {
    lines = frames_of_listed_clips(folder);
  } else {
    lines = folder.list.extension() == ".mat" ? read_matlab_list(folder.list) : read_lines(folder.list);
  }
  std::set<std::string> names;
  for (const auto& line : lines) names.insert(image_name(line));
  if (names.empty()) throw Error("{} lists no image of {}.", folder.list.string(), dataset.name);
  if (names.size() < lines.size()) {
    spdlog::warn("{} repeats {} names; each counts once.", folder.list.string(), lines.size() - names.size());
  }
  return {names.begin(), names.end()};
}

NamedFiles::NamedFiles(fs::path folder, FileRole role) : folder_(std::move(folder)), role_(role) {
  for (auto& file : find_images(folder_)) {
    files_[image_name(file.lexically_relative(folder_).string())].push_back(std::move(file));
  }
}

std::vector<std::string> NamedFiles::names() const {
  std::vector<std::string> names;
  for (const auto& [name, files] : files_) names.push_back(name);
  return names;
}

std::vector<fs::path> NamedFiles::files_for(const std::vector<std::string>& names) const {
  std::vector<fs::path> files;
  std::vector<std::string> missing;
  for (const auto& name : names) {
    if (contains(name)) {
      files.push_back(choose(files_.at(name)));
    } else {
      missing.push_back(name);
    }
  }
  if (!missing.empty()) {
    throw Error("{} has no {} for {} of {} images: {}. {}", folder_.string(), name_of(role_), missing.size(),
                names.size(), first_few(missing), hint_for(missing.front()));
  }
  return files;
}

fs::path NamedFiles::choose(const std::vector<fs::path>& namesakes) const {
  if (namesakes.size() == 1) return namesakes.front();
  const auto is_png = [](const fs::path& file) { return lower_case(file.extension()) == ".png"; };
  if (role_ != FileRole::kImage && std::ranges::count_if(namesakes, is_png) == 1) {
    return *std::ranges::find_if(namesakes, is_png);
  }
  throw Error("{} and {} could both be the {} of one image. Rename or remove one.", namesakes[0].string(),
              namesakes[1].string(), name_of(role_));
}

std::string NamedFiles::hint_for(const std::string& missing) const {
  for (const auto& [name, files] : files_) {
    if (name.ends_with("/" + missing)) {
      return fmt::format("There is {}: is its folder the one you meant?", files.front().string());
    }
  }
  return fmt::format("Each image needs a {} of its own name.", name_of(role_));
}

std::string first_few(const std::vector<std::string>& names) {
  constexpr ptrdiff_t kShown = 3;
  const auto shown = std::min(kShown, std::ssize(names));
  const auto rest = std::ssize(names) - shown;
  return fmt::format("{}{}", fmt::join(names.begin(), names.begin() + shown, ", "),
                     rest > 0 ? fmt::format(" and {} more", rest) : "");
}

std::string describe_shortfall(const Dataset& dataset, int64_t found, int64_t expected) {
  return fmt::format("{} has {} of its {} photos", dataset.name, found, expected);
}

void warn_of_count(const Dataset& dataset, const DatasetFolder& folder, int64_t found, int64_t expected) {
  if (expected == 0 || found == expected) return;
  spdlog::warn("{} has {} images in {}, but the published set has {}.", dataset.name, found,
               folder.folder.string(), expected);
}

}  // namespace moveseg
