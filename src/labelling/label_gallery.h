// What move_predict shows of its work.
#pragma once

#include "labelling/labelling.h"
#include "report/gallery.h"

namespace moveseg {

// The least certain masks first. `out` is the folder of labels.
Gallery label_gallery(const Labelling& labelling, const fs::path& out);

}  // namespace moveseg
