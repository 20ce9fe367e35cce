// An object's mask as one polygon, for formats that allow no more.
#pragma once

#include <vector>

#include "postprocess/objects.h"

namespace moveseg {

// With a `tolerance` in pixels, each contour is simplified by the Douglas-Peucker algorithm. Holes and parts
// that are narrower than that are left out.

// The contours through the centres of the object's outermost pixels. Bridges without width join its holes and
// separate parts to the rest. An object too thin to have an inside gets its box.
std::vector<cv::Point2d> polygon_of(const Object& object, double tolerance = 0);

// The same along the pixels' edges, so that the polygon covers exactly the object, as COCO draws it.
std::vector<cv::Point> exact_polygon_of(const Object& object, double tolerance = 0);

}  // namespace moveseg
