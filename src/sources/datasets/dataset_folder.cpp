#include "sources/datasets/dataset_folder.h"

#include <fmt/ranges.h>

#include <optional>

#include "sources/folders.h"

namespace moveseg {
namespace {

bool is_there(const fs::path& path) {
  std::error_code unreadable;
  return fs::exists(path, unreadable);
}

fs::path under(const fs::path& folder, const fs::path& place) {
  return place == "." ? folder : folder / place;
}

fs::path first_found(const Places& bases, const Places& places) {
  for (const auto& base : bases) {
    for (const auto& place : places) {
      if (is_there(under(base, place))) return under(base, place);
    }
  }
  return {};
}

// The folders that could be the set's own, likeliest first.
Places candidates(const DatasetRequest& request, const fs::path& root) {
  const auto& [dataset, where] = request;
  if (fs::is_regular_file(where)) {
    const auto beside = fs::absolute(where).parent_path();
    return {beside, beside.parent_path()};
  }
  Places folders;
  for (const auto& folder : dataset.folders) folders.push_back(under(where.empty() ? root : where, folder));
  folders.push_back(where.empty() ? root / dataset.name : where);
  return folders;
}

struct Survey {
  DatasetFolder found;
  std::vector<std::string> lacking;
};

Survey survey(const DatasetRequest& request, const fs::path& folder, DatasetNeeds needs) {
  const auto& dataset = request.dataset;
  Survey result{.found = {.folder = folder}};
  const auto find = [&](const Places& bases, const Places& places, bool needed) {
    auto path = first_found(bases, places);
    if (path.empty() && needed && !places.empty()) result.lacking.push_back(places.front().string());
    return path;
  };
  auto& found = result.found;
  auto images = dataset.images;
  // An annotation file may lie in a huge folder, so that is searched only if images are needed.
  if (!needs.images) std::erase(images, ".");
  found.images = find({folder}, images, needs.images);
  found.more_images = find({folder}, dataset.more_images, false);
  auto truth = dataset.truth;
  // A folder that holds the images is not the folder of masks.
  if (!found.images.empty() && truth.size() > 1) std::erase(truth, ".");
  found.truth = fs::is_regular_file(request.where) ? request.where : find({folder}, truth, needs.truth);
  const Places with_description = {folder, fs::absolute(dataset.description).parent_path()};
  found.list = find(with_description, dataset.list, true);
  found.classes = find(with_description, dataset.classes, true);
  if (!dataset.split.file.empty()) found.split = find(with_description, {dataset.split.file}, true);
  return result;
}

// A set of classes may lie in archives: `place` is one, or a folder that holds some.
std::optional<DatasetFolder> packed_classes(const DatasetRequest& request, const fs::path& place) {
  if (request.dataset.classes.empty() || !holds_archives(place)) return std::nullopt;
  auto [found, lacking] = survey(request, place, {});
  found.images = place;
  return lacking.empty() ? std::optional(found) : std::nullopt;
}

}  // namespace

DatasetFolder locate_dataset(const DatasetRequest& request, const fs::path& root, DatasetNeeds needs) {
  const auto& [dataset, where] = request;
  if (!where.empty() && !is_there(where)) {
    throw MissingDataset("{}={}: there is no such folder or file.", dataset.name, where.string());
  }
  if (fs::is_regular_file(where)) {
    if (auto packed = packed_classes(request, where)) return *std::move(packed);
  }
  const auto folders = candidates(request, root);
  std::optional<Survey> nearest;
  for (const auto& folder : folders) {
    if (!is_there(folder)) continue;
    auto result = survey(request, folder, needs);
    if (result.lacking.empty()) return result.found;
    // A data root that merely exists does not count as a partly present set.
    if (where.empty() && folder == root) continue;
    if (!nearest || result.lacking.size() < nearest->lacking.size()) nearest = std::move(result);
  }
  for (const auto& folder : folders) {
    if (auto packed = packed_classes(request, folder)) return *std::move(packed);
  }
  if (nearest) {
    throw MissingDataset("{}: {} lacks {}. {}", dataset.name, nearest->found.folder.string(),
                         fmt::join(nearest->lacking, " and "), how_to_get(dataset));
  }
  throw MissingDataset("{0} is not at {1}. If it is elsewhere, set --data.root or give {0}=DIR. {2}",
                       dataset.name, folders.front().string(), how_to_get(dataset));
}

}  // namespace moveseg
