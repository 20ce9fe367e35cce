#include "sources/stray_masks.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>
#include <unordered_set>

#include "io/text.h"
#include "sources/archives/members.h"

namespace moveseg {
namespace {

constexpr auto kMaskWords =
    std::to_array<std::string_view>({"alpha", "annotation", "depth", "gt", "label", "mask", "matte", "seg",
                                     "segmentation", "trimap", "truth"});

// The path up to the first dot of the file's name, as WebDataset groups its samples.
std::string sample_of(const std::string& path) {
  return path.substr(0, path.find('.', path.rfind('/') + 1));
}

std::string stem_of(const std::string& path) {
  return sample_of(path).substr(path.rfind('/') + 1);
}

// "0001" for 0001_mask.
std::string without_last_word(const std::string& stem) {
  return stem.substr(0, stem.find_last_of("_-"));
}

}  // namespace

bool speaks_of_masks(std::string_view name) {
  std::string word;
  for (const char letter : lower_case(std::string(name)) + ' ') {
    if (letter >= 'a' && letter <= 'z') {
      word += letter;
      continue;
    }
    if (word.ends_with('s')) word.pop_back();
    if (std::ranges::binary_search(kMaskWords, word)) return true;
    word.clear();
  }
  return false;
}

void leave_out_masks(std::vector<Source>& images, const fs::path& source) {
  const auto own_part = [&](const fs::path& image) {
    return image.native().substr(image.native().starts_with(source.native()) ? source.native().size() : 0);
  };
  std::unordered_set<std::string> samples;
  std::unordered_set<std::string> stems;
  std::unordered_set<std::string> jpeg_samples;
  for (const auto& [image, kind] : images) {
    const auto sample = sample_of(image);
    if (!speaks_of_masks(image.native().substr(sample.size()))) samples.insert(sample);
    if (!speaks_of_masks(own_part(image))) stems.insert(stem_of(image));
    if (image.extension() == ".jpg") jpeg_samples.insert(sample);
  }
  std::vector<fs::path> left_out;
  std::vector<fs::path> doubtful;
  std::erase_if(images, [&](const Source& each) {
    const auto& image = each.path;
    const auto sample = sample_of(image);
    const auto stem = stem_of(image);
    const auto is_packed = [&] { return containing_file(image) != image; };
    if (speaks_of_masks(image.native().substr(sample.size())) && samples.contains(sample) && is_packed()) {
      left_out.push_back(image);
      return true;
    }
    if ((speaks_of_masks(own_part(image)) &&
         (stems.contains(stem) || stems.contains(without_last_word(stem)))) ||
        (image.extension() == ".png" && jpeg_samples.contains(sample) && is_packed())) {
      doubtful.push_back(image);
    }
    return false;
  });
  if (!left_out.empty())
    spdlog::info("left out {} of the photos, such as {}", counted(std::ssize(left_out), "mask"),
                 left_out[0].string());
  if (!doubtful.empty()) {
    spdlog::warn(
        "{} of the {} photos, such as {}, look like masks of the others. If they are, name only the photos' "
        "folder, or list the photos in a text file.",
        doubtful.size(), images.size(), doubtful[0].string());
  }
}

}  // namespace moveseg
