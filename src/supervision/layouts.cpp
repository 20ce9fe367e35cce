#include "supervision/layouts.h"

#include "supervision/copy_paste.h"
#include "supervision/restaging.h"

namespace moveseg {

InstanceImage compose_scene(SceneLayout layout, int side, const DrawImage& draw_image, Random& random) {
  const auto mosaic = [&](Mosaic kind) { return compose_mosaic(kind, side, draw_image, random); };
  const auto restaged = [&](auto* stage) {
    return with_colour_jitter(stage(side, draw_image, random), random);
  };
  switch (layout) {
    case SceneLayout::kPhoto:
      return mosaic({});
    case SceneLayout::kMosaic2:
      return mosaic({.tiles = 2});
    case SceneLayout::kMosaic3:
      return mosaic({.tiles = 3});
    case SceneLayout::kCopies:
      return mosaic({.own_copies = 1});
    case SceneLayout::kMosaicCopies:
      return mosaic({.tiles = 2, .own_copies = 0.7});
    case SceneLayout::kPasted:
      return mosaic({.others_objects = true});
    case SceneLayout::kCrop:
      return restaged(random_crop);
    case SceneLayout::kCloseUp:
      return restaged(close_up);
    case SceneLayout::kZoomedOut:
      return restaged(zoomed_out);
    case SceneLayout::kMoved:
      return restaged(moved_to_another_image);
    case SceneLayout::kPlainGround:
      return restaged(moved_to_plain_ground);
    case SceneLayout::kPrinted:
      return restaged(printed_on_plain_ground);
    case SceneLayout::kRotated:
      return rotated_crop(side, draw_image, random);
  }
  return {};
}

}  // namespace moveseg
