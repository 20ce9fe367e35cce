// Scenes with many objects, made from images with few. What can be moved is an object, so labelled objects
// are moved together: by mosaics (Bochkovskiy et al. 2020) and copy-paste augmentation (Ghiasi et al. 2021).
#pragma once

#include "supervision/layouts.h"

namespace moveseg {

struct Mosaic {
  int tiles = 1;  // Along each side.
  // The chance that a tile gets copies of its own object, so that like things touch in one light.
  double own_copies = 0;
  bool others_objects = false;  // Whether objects of other images are pasted over the whole.
};

InstanceImage compose_mosaic(Mosaic mosaic, int side, const DrawImage& draw_image, Random& random);

}  // namespace moveseg
