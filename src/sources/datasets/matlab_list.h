// Lists of file names that were published as MATLAB files, as HKU-IS's splits were.
#pragma once

#include <string>
#include <vector>

#include "io/files.h"

namespace moveseg {

// The strings in the file's first variable, which must be a cell array of ASCII strings.
std::vector<std::string> read_matlab_list(const fs::path& file);

}  // namespace moveseg
