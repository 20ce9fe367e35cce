// The models that are installed with the programs.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "io/files.h"

namespace moveseg {

inline constexpr std::string_view kDefaultModel = "move-general";
inline constexpr std::string_view kFormerDefaultModel = "move-small";  // Of releases 0.1 and 0.2.
inline constexpr std::array<std::string_view, 5> kShippedModels = {
    "move-general", "move-instances-2", "move-small", "move-fast", "move-instances"};

// A file or folder of that name in the working folder goes first.
inline bool is_shipped(const fs::path& model) {
  return std::ranges::count(kShippedModels, model.native()) > 0 && !fs::exists(model);
}

}  // namespace moveseg
