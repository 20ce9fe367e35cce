#include "data/training_images.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>

#include "data/image_search.h"
#include "io/text.h"

namespace moveseg {
namespace {

std::vector<fs::path> images_of_classes(const DatasetFolder& folder) {
  std::vector<fs::path> images;
  std::vector<std::string> missing;
  for (const auto& name : read_lines(folder.classes)) {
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
  if (kind_of(list) != FileKind::kOther) {
    throw Error("{} is one photo or video. Train on a folder of photos, or on a text file that lists them.",
                list.string());
  }
  std::vector<fs::path> images;
  std::vector<std::string> missing;
  std::set<fs::path> seen;
  for (const auto& image : read_image_list(list)) {
    std::error_code unreadable;
    if (!fs::is_regular_file(image, unreadable)) missing.push_back(image);
    if (seen.insert(fs::absolute(image).lexically_normal()).second) images.push_back(image);
  }
  if (!missing.empty()) {
    throw Error(
        "{} lists files that do not exist: {}. Give one path a line, absolute or from the list's folder.",
        list.string(), first_few(missing));
  }
  return images;
}

std::vector<fs::path> images_of(const std::string& source, const fs::path& root) {
  if (source.empty()) throw UsageError("no photos to train on. Give --data.train a folder of photos.");
  std::error_code unreadable;
  if (fs::is_directory(source, unreadable)) return find_images(source);
  if (names_dataset(source)) {
    const auto request = request_dataset(source);
    const auto folder = locate_dataset(request, root, {.images = true});
    auto images = dataset_images(request.dataset, folder, Split::kTrain);
    warn_of_count(request.dataset, folder, std::ssize(images), request.dataset.train_count);
    return images;
  }
  if (fs::exists(source, unreadable)) return images_in_list(source);
  const auto nearest = nearest_word(source.substr(0, source.find('=')), dataset_names());
  throw Error("{} does not exist. Give --data.train a folder of photos, a list file, or a data set{}.",
              source, nearest.empty() ? " that move_data lists" : " such as '" + nearest + "'");
}

}  // namespace

std::vector<fs::path> dataset_images(const Dataset& dataset, const DatasetFolder& folder, Split split) {
  if (!folder.classes.empty()) return images_of_classes(folder);
  if (folder.list.empty()) return find_images(folder.images);
  const NamedFiles files(folder.images, FileRole::kImage);
  auto names = listed_names(dataset, folder, split);
  std::erase_if(names, [&](const std::string& name) { return !files.contains(name); });
  return files.files_for(names);
}

std::vector<fs::path> training_images(const std::string& source, const fs::path& root) {
  auto images = images_of(source, root);
  if (images.empty()) {
    throw Error(
        "there are no photos in {}. Give --data.train a folder with JPEG, PNG, WebP, BMP or TIFF files.",
        source);
  }
  return images;
}

}  // namespace moveseg
