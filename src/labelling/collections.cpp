#include "labelling/collections.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "labelling/formats.h"

namespace moveseg {

std::vector<Item> Finished::items() const {
  std::vector<Item> all;
  for (const auto& image : result.images) all.push_back(image.item);
  return all;
}

void Finished::fail(const std::string& message) {
  if (result.failures.insert(message).second) spdlog::warn("{}", message);
}

RootedNames rooted_names(const std::vector<Item>& items, const fs::path& out) {
  const auto folder = fs::weakly_canonical(fs::absolute(out));
  RootedNames rooted;
  for (const auto& item : items) {
    // The folder against which Item::file_name resolves, so that such names stay where they already agree.
    auto own = image_file(folder, item);
    for ([[maybe_unused]] const auto& part : fs::path(item.file_name())) own = own.parent_path();
    if (rooted.root.empty()) rooted.root = own;
    while (std::ranges::mismatch(rooted.root, own).in1 != rooted.root.end())
      rooted.root = rooted.root.parent_path();
  }
  for (const auto& item : items)
    rooted.names.push_back(image_file(folder, item).lexically_relative(rooted.root));
  return rooted;
}

}  // namespace moveseg
