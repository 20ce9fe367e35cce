#include "labelling/yolo_split.h"

#include <algorithm>
#include <functional>
#include <regex>

#include "io/digest.h"

namespace moveseg {

std::vector<bool> validation_split(const std::vector<Item>& items, const std::vector<std::string>& paths) {
  constexpr size_t kShare = 10;
  const std::regex validation_folder("(^|/)val(id|idation|[0-9]+)?/");
  // The first rule that leaves images on both sides counts.
  const std::vector<std::function<bool(size_t)>> rules = {
      [&](size_t i) { return std::regex_search(paths[i], validation_folder); },
      [&](size_t i) { return hash64(items[i].source_name()) % kShare == 0; },
      [&](size_t i) { return items[i].source_name() == items.back().source_name(); },
      [&](size_t i) { return items.size() - i <= std::max<size_t>(1, items.size() / kShare); }};
  for (const auto& rule : rules) {
    std::vector<bool> split;
    for (size_t i = 0; i < items.size(); ++i) split.push_back(rule(i));
    if (std::adjacent_find(split.begin(), split.end(), std::not_equal_to()) != split.end()) return split;
  }
  return std::vector<bool>(items.size());
}

}  // namespace moveseg
