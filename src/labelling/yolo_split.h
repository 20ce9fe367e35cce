// Which images of a YOLO data set are for validation.
#pragma once

#include <vector>

#include "annotations/record.h"

namespace moveseg {

// Those in a folder named val, or else a tenth by hash, so that more images move none. A video's frames are
// near copies, so each video lies wholly on one side; of a lone one, the last tenth is for validation.
// `items` are in the order of their names, and `paths` say where they lie below their common folder.
std::vector<bool> validation_split(const std::vector<Item>& items, const std::vector<std::string>& paths);

}  // namespace moveseg
