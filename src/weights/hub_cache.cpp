#include "weights/hub_cache.h"

#include <fmt/format.h>

#include <array>
#include <fstream>

#include "io/places.h"
#include "io/text.h"

namespace moveseg {
namespace {

// The first of the `variables` that is set, or else `name` in huggingface_hub's home.
fs::path hub_place(std::initializer_list<const char*> variables, const char* name) {
  const auto path_in = [](const char* variable) {
    auto value = environment(variable);
    if (value.starts_with("~/")) value.replace(0, 1, environment("HOME"));
    return fs::path(value);
  };
  for (const auto* variable : variables) {
    if (auto path = path_in(variable); !path.empty()) return path;
  }
  if (const auto home = path_in("HF_HOME"); !home.empty()) return home / name;
  const auto cache = path_in("XDG_CACHE_HOME");
  return (cache.empty() ? path_in("HOME") / ".cache" : cache) / "huggingface" / name;
}

bool is_on(const char* variable) {
  const auto value = lower_case(environment(variable));
  return value == "1" || value == "true" || value == "yes" || value == "on";
}

}  // namespace

fs::path hub_cache_folder(std::string_view model) {
  const auto slash = model.find('/');
  return hub_place({"HF_HUB_CACHE", "HUGGINGFACE_HUB_CACHE"}, "hub") /
         fmt::format("models--{}--{}", model.substr(0, slash), model.substr(slash + 1));
}

fs::path hub_snapshot(const fs::path& folder, std::string_view revision) {
  std::string commit(revision);
  std::ifstream(folder / "refs" / revision) >> commit;
  return folder / "snapshots" / commit;
}

std::string hub_token() {
  auto token = environment("HF_TOKEN");
  if (token.empty() && !is_on("HF_HUB_DISABLE_IMPLICIT_TOKEN"))
    std::ifstream(hub_place({"HF_TOKEN_PATH"}, "token")) >> token;
  return token;
}

bool hub_is_offline() {
  return is_on("HF_HUB_OFFLINE");
}

}  // namespace moveseg
