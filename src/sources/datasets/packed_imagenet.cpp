#include "sources/datasets/packed_imagenet.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "sources/folders.h"

namespace moveseg {
namespace {

// The last, such as n01558993; "" if there is none.
std::string wordnet_id(std::string_view path) {
  constexpr size_t kLength = 9;
  for (size_t end = path.size(); end >= kLength; --end) {
    const auto word = path.substr(end - kLength, kLength);
    if (word[0] == 'n' && word.find_first_not_of("0123456789", 1) == std::string_view::npos)
      return std::string(word);
  }
  return "";
}

// ImageNet's own name for the image, without the "_ID" that the hub's parquet files add.
std::string original_stem(const fs::path& image, const std::string& id) {
  auto stem = image.stem().string();
  if (stem.ends_with("_" + id)) stem.resize(stem.size() - id.size() - 1);
  return stem;
}

}  // namespace

PackedClasses find_packed_classes(const fs::path& source, const std::vector<std::string>& classes,
                                  const ArchiveScanner& scanner) {
  std::map<std::string, size_t> numbers;
  for (const auto& id : classes) numbers.emplace(id, numbers.size());
  const auto id_of = [start = source.parent_path().native().size()](const std::string& path) {
    return wordnet_id(std::string_view(path).substr(start));
  };
  const auto wanted = [&](const std::string& path) {
    if (const auto id = id_of(path); !id.empty() && !numbers.contains(id)) return false;
    const auto kind = kind_by_name(path);
    return kind == FileKind::kArchive || (kind == FileKind::kImage && !id_of(path).empty());
  };
  auto files = std::vector{source};
  if (fs::is_directory(source)) {
    files = find_files(source);
    // The development kit and the boxes hold no images.
    std::erase_if(files, [&](const fs::path& file) {
      const auto name = file.filename().string();
      return !wanted(file) || name.find("devkit") != std::string::npos ||
             name.find("bbox") != std::string::npos;
    });
  }

  // By class, training before validation, and name. Of an image that two archives hold, the first counts.
  std::map<std::tuple<size_t, bool, std::string>, fs::path> ordered;
  std::vector<fs::path> damaged;
  std::vector<bool> found(numbers.size());
  for (auto& file : scanner.expand(std::move(files), wanted)) {
    if (kind_by_name(file) == FileKind::kArchive) {
      damaged.push_back(std::move(file));
      continue;
    }
    const auto id = id_of(file);
    const auto stem = original_stem(file, id);
    found[numbers.at(id)] = true;
    ordered.try_emplace({numbers.at(id), !stem.starts_with(id), stem}, std::move(file));
  }
  PackedClasses packed;
  for (auto& [key, image] : ordered) packed.images.push_back(std::move(image));
  std::ranges::move(damaged, std::back_inserter(packed.images));
  std::ranges::copy_if(classes, std::back_inserter(packed.missing),
                       [&](const auto& id) { return !found[numbers.at(id)]; });
  return packed;
}

}  // namespace moveseg
