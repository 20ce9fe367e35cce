// The boxes in a PASCAL VOC annotation.
#pragma once

#include <vector>

#include "evaluation/boxes.h"
#include "io/files.h"

namespace moveseg {

struct VocFile {
  cv::Size size;
  std::vector<TrueObject> boxes;  // Of whole objects, also the difficult and truncated ones.
};

VocFile read_voc_file(const fs::path& file);

}  // namespace moveseg
