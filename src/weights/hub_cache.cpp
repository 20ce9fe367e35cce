#include "weights/hub_cache.h"

#include <fmt/format.h>

#include <array>
#include <fstream>

#include "io/places.h"
#include "io/text.h"

namespace moveseg {
namespace {

// In huggingface_hub's order of precedence.
fs::path hub_cache() {
  constexpr std::array kPlaces = {std::pair{"HF_HUB_CACHE", ""}, std::pair{"HUGGINGFACE_HUB_CACHE", ""},
                                  std::pair{"HF_HOME", "hub"},
                                  std::pair{"XDG_CACHE_HOME", "huggingface/hub"}};
  for (const auto& [variable, below] : kPlaces) {
    auto folder = environment(variable);
    if (folder.starts_with("~/")) folder.replace(0, 1, environment("HOME"));
    if (!folder.empty()) return fs::path(folder) / below;
  }
  return fs::path(environment("HOME")) / ".cache/huggingface/hub";
}

}  // namespace

fs::path hub_cache_folder(std::string_view model) {
  const auto slash = model.find('/');
  return hub_cache() / fmt::format("models--{}--{}", model.substr(0, slash), model.substr(slash + 1));
}

fs::path hub_snapshot(const fs::path& folder, std::string_view revision) {
  std::string commit(revision);
  std::ifstream(folder / "refs" / revision) >> commit;
  return folder / "snapshots" / commit;
}

bool hub_is_offline() {
  const auto value = lower_case(environment("HF_HUB_OFFLINE"));
  return value == "1" || value == "true" || value == "yes" || value == "on";
}

}  // namespace moveseg
