// Files that only save time: one that is absent, damaged or cannot be written is no error.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/files.h"

namespace moveseg {

// The body, if the file has that header line and a checksum that fits.
std::optional<std::string> read_memo(const fs::path& file, std::string_view header);

// `cost` tells the user what a failure means.
void write_memo(const fs::path& file, std::string_view header, std::string_view body, std::string_view cost);

}  // namespace moveseg
