// A photo's objects as a layer, cut out and placed for compositing over another ground.
#pragma once

#include "supervision/layouts.h"

namespace moveseg {

inline constexpr double kMostStretch = 1.3;  // By which restaging may change an aspect ratio.

// Each has the scene's size.
struct Layer {
  cv::Mat image;
  cv::Mat alpha;  // 32-bit float
  cv::Mat instances;
};

// The source's objects, at a random place and with a box whose long side is `extent` of the scene's. A
// teacher's outline is ragged and holds a rim of the old background, so it is smoothed and moved inwards.
Layer lift_objects(const InstanceImage& source, int side, double extent, Random& random);

// Draws a few handles and legs on the objects, in their own colours. A teacher's masks have lost such parts,
// so a student would otherwise learn to leave them out.
void add_thin_parts(Layer& layer, Random& random);

// Puts the objects on a round base, with or without a stem, as a lamp or a glass has. The base is cut from
// `texture`, which has the scene's size.
void add_stand(Layer& layer, const cv::Mat& texture, Random& random);

}  // namespace moveseg
