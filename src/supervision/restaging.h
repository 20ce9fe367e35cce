// Scenes that show one image's objects otherwise than its teacher saw them: nearer, farther, or on another
// ground. The labels move with the pixels, so a student learns views on which its teacher would fail.
#pragma once

#include "supervision/layouts.h"

namespace moveseg {

// Each gives a square scene.

// A random resized crop that keeps most of the objects.
InstanceImage random_crop(int side, const DrawImage& draw_image, Random& random);
// A crop that the objects fill.
InstanceImage close_up(int side, const DrawImage& draw_image, Random& random);
// The image shrunk, amid mirror images of its background.
InstanceImage zoomed_out(int side, const DrawImage& draw_image, Random& random);
// The objects on the background of another image.
InstanceImage moved_to_another_image(int side, const DrawImage& draw_image, Random& random);
// The objects on a plain or graded ground, as in a product photo.
InstanceImage moved_to_plain_ground(int side, const DrawImage& draw_image, Random& random);
// The same with their silhouette filled by another image or by a shaded colour. So neither what is printed on
// a thing nor its blank surface is taken for background.
InstanceImage printed_on_plain_ground(int side, const DrawImage& draw_image, Random& random);

// A crop at about the scale of prediction, in any of a square's eight orientations. Its colours change only a
// little, since they may be what tells the object from the rest.
InstanceImage rotated_crop(int side, const DrawImage& draw_image, Random& random);

// Changes the hue, saturation and gamma of half the scenes.
InstanceImage with_colour_jitter(InstanceImage scene, Random& random);

}  // namespace moveseg
