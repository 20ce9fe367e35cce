// The models that are installed with the programs.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "io/files.h"

namespace moveseg {

inline constexpr std::string_view kDefaultModel = "move-small";
inline constexpr std::array<std::string_view, 3> kShippedModels = {"move-small", "move-fast",
                                                                   "move-instances"};

// A file or folder of that name in the working folder goes first.
inline bool is_shipped(const fs::path& model) {
  return std::ranges::count(kShippedModels, model.native()) > 0 && !fs::exists(model);
}

}  // namespace moveseg
