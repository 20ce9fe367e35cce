#include "sources/datasets/fetch.h"

#include <algorithm>

#include "io/downloads/part_file.h"
#include "io/downloads/unpack.h"
#include "sources/archives/formats.h"
#include "sources/training_images.h"

namespace moveseg {
namespace {

int64_t count_images(const Dataset& dataset, const DatasetFolder& folder) {
  const auto images = dataset_images(dataset, folder, Split::kTest);
  if (!fs::is_directory(folder.truth)) return std::ssize(images);
  const auto name_of = [&](const fs::path& image) {
    return image_name(image.lexically_relative(folder.images).string());
  };
  if (!dataset.has_mask_files()) {
    return std::ranges::count_if(
        images, [&](const fs::path& image) { return fs::exists(folder.truth / (name_of(image) + ".xml")); });
  }
  const NamedFiles masks(folder.truth, FileRole::kMask);
  return std::ranges::count_if(images, [&](const fs::path& image) { return masks.contains(name_of(image)); });
}

fs::path verified_file(const Download& source, const fs::path& folder) {
  auto file = folder / fs::path(source.url.substr(0, source.url.find('?'))).filename();
  if (fs::exists(file)) {
    const auto mismatch = checksum_mismatch(source, file);
    if (!mismatch.empty()) throw Error("{} {}. Delete it, and run this again.", file.string(), mismatch);
  }
  try {
    download(source, file);
  } catch (const DownloadFailed& failure) {
    throw Error("{} Or fetch it in another way, save it as {}, and run this again.", failure.what(),
                file.string());
  }
  return file;
}

}  // namespace

DatasetStatus dataset_status(const Dataset& dataset, const fs::path& root) {
  try {
    const auto folder = locate_dataset({.dataset = dataset}, root, {.images = true, .truth = true});
    const auto count = count_images(dataset, folder);
    const bool complete = count > 0 && (dataset.count == 0 || count == dataset.count);
    const auto of = dataset.count == 0 || complete ? "" : fmt::format(" of {}", dataset.count);
    return {.complete = complete,
            .found = true,
            .text = fmt::format("{}{} images in {}", count, of, folder.folder.string())};
  } catch (const MissingDataset&) {
    return {.text = "absent"};
  }
}

DatasetStatus fetch_dataset(const Dataset& dataset, const fs::path& root) {
  if (auto status = dataset_status(dataset, root); status.complete) return status;
  if (dataset.downloads.empty())
    throw Error("{} cannot be downloaded. {}", dataset.name, how_to_get(dataset));

  const auto downloads = root / "downloads" / dataset.name;
  const PartFile turn(downloads);  // One job at a time unpacks a set.
  const auto before = dataset_status(dataset, root);
  // If all folders exist but images are missing, every archive is unpacked again, since any may hold them.
  const bool repair = before.found && !before.complete;
  for (const auto& [source, into, provides] : dataset.downloads) {
    if (!repair && fs::exists(root / provides)) continue;
    const auto file = verified_file(source, downloads);
    if (const auto* format = archive_format(file); format != nullptr && format->list != list_parquet) {
      unpack(file, root / into);
    } else if (!fs::exists(root / into / file.filename())) {
      write_atomically(root / into / file.filename(), read_bytes(file));
    }
  }
  auto after = dataset_status(dataset, root);
  if (!after.complete) {
    throw Error("{} is unpacked, but is not as {} describes it: {}. Check the archives in {}.", dataset.name,
                dataset.description.string(), after.text, downloads.string());
  }
  return after;
}

}  // namespace moveseg
