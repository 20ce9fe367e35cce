#include "sources/training_images.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>

#include "io/text.h"
#include "sources/archives/members.h"
#include "sources/datasets/packed_imagenet.h"
#include "sources/folders.h"
#include "sources/search.h"

namespace moveseg {
namespace {

std::vector<fs::path> images_of_classes(const DatasetFolder& folder, const ArchiveScanner& scanner) {
  const auto classes = read_lines(folder.classes);
  if (std::ranges::none_of(classes,
                           [&](const auto& name) { return fs::is_directory(folder.images / name); })) {
    const auto& source = fs::is_regular_file(folder.images) ? folder.images : folder.folder;
    auto [images, missing] = find_packed_classes(source, classes, scanner);
    if (!images.empty() && !missing.empty())
      spdlog::warn("{} has no photo of the classes {}.", source.string(), first_few(missing));
    if (!images.empty()) return std::move(images);
    if (holds_archives(source)) {
      throw Error(
          "no photo in the archives of {} has the WordNet id of a wanted class, such as {}, in its name. Use "
          "archives that keep ImageNet's names, or give these as --data.train to train on all their photos.",
          source.string(), first_few(missing));
    }
  }
  std::vector<fs::path> images;
  std::vector<std::string> missing;
  for (const auto& name : classes) {
    if (!fs::is_directory(folder.images / name)) missing.push_back(name);
    for (const auto& part : {folder.images, folder.more_images}) {
      if (part.empty() || !fs::is_directory(part / name)) continue;
      std::ranges::move(find_images(part / name), std::back_inserter(images));
    }
  }
  if (!missing.empty()) {
    spdlog::warn("{} has no folder for the classes {}.", folder.images.string(), first_few(missing));
  }
  return images;
}

std::vector<fs::path> images_in_list(const fs::path& list) {
  if (classify(list, Wanted::kImages) != FileKind::kOther) {
    throw Error("{} is one photo. Train on a folder of photos, or on a text file that lists them.",
                list.string());
  }
  std::vector<fs::path> images;
  std::vector<std::string> missing;
  std::set<fs::path> seen;
  for (const auto& image : read_image_list(list)) {
    std::error_code unreadable;
    if (!fs::is_regular_file(containing_file(image), unreadable)) missing.push_back(image);
    if (seen.insert(fs::absolute(image).lexically_normal()).second) images.push_back(image);
  }
  if (!missing.empty()) {
    throw Error(
        "{} lists files that do not exist: {}. Give one path a line, absolute or from the list's folder.",
        list.string(), first_few(missing));
  }
  return images;
}

std::vector<fs::path> users_images(const fs::path& source, const ArchiveScanner& scanner,
                                   int decoder_version) {
  const Search search{.scanner = scanner,
                      .version = decoder_version,
                      .named_videos = decoder_version >= kFirstVersionWithVideos};
  const auto kind = kind_by_name(source);
  const bool holds_images = kind == FileKind::kArchive || kind == FileKind::kVideo;
  const auto found =
      fs::is_directory(source)
          ? search.in_folder(source)
          : search.in_files(holds_images ? std::vector{source} : images_in_list(source), source);
  // A phone stores a "live" photo's motion as a clip of the same name, whose frames would repeat it.
  std::set<fs::path> stills;
  for (const auto& each : found) {
    if (each.kind == FileKind::kImage) stills.insert(fs::path(each.path).replace_extension());
  }
  std::vector<fs::path> images;
  for (const auto& each : found) {
    if (each.kind != FileKind::kVideo || !stills.contains(fs::path(each.path).replace_extension()) ||
        lower_case(each.path.extension()) != ".mov") {
      images.push_back(each.path);
    }
  }
  return images;
}

std::vector<fs::path> images_of(const std::string& source, const fs::path& root,
                                const ArchiveScanner& scanner, int decoder_version) {
  const auto request = training_dataset(source);
  if (!request) {
    require_training_source(source, root);
    return users_images(source, scanner, decoder_version);
  }
  const auto folder = locate_dataset(*request, root, {.images = true});
  auto images = dataset_images(request->dataset, folder, Split::kTrain, scanner);
  warn_of_count(request->dataset, folder, std::ssize(images), request->dataset.train_count);
  return images;
}

}  // namespace

std::optional<DatasetRequest> training_dataset(const std::string& source) {
  if (std::error_code unreadable; fs::is_directory(source, unreadable) || !names_dataset(source)) return {};
  return request_dataset(source);
}

void require_training_source(const std::string& source, const fs::path& root) {
  if (source.empty()) throw UsageError("no photos to train on. Give --data.train a folder of photos.");
  if (const auto request = training_dataset(source)) {
    locate_dataset(*request, root, {.images = true});
  } else if (std::error_code unreadable; !fs::exists(source, unreadable)) {
    const auto nearest = nearest_word(source.substr(0, source.find('=')), dataset_names());
    throw Error(
        "{} does not exist. Give --data.train a folder of photos, an archive, a list file, or a data set{}.",
        source, nearest.empty() ? " that move_data lists" : " such as '" + nearest + "'");
  }
}

std::vector<fs::path> dataset_images(const Dataset& dataset, const DatasetFolder& folder, Split split,
                                     const ArchiveScanner& scanner) {
  if (!folder.classes.empty()) return images_of_classes(folder, scanner);
  if (folder.list.empty()) return find_images(folder.images);
  const NamedFiles files(folder.images, FileRole::kImage);
  auto names = listed_names(dataset, folder, split);
  std::erase_if(names, [&](const std::string& name) { return !files.contains(name); });
  return files.files_for(names);
}

std::vector<fs::path> training_images(const std::string& source, const fs::path& root,
                                      const ArchiveScanner& scanner, int decoder_version) {
  auto images = images_of(source, root, scanner, decoder_version);
  if (images.empty()) {
    throw Error(
        "there are no photos in {}. Give --data.train a folder with JPEG, PNG, WebP, BMP or TIFF files, or "
        "with videos.",
        source);
  }
  return images;
}

}  // namespace moveseg
