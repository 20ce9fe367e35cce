// Objects in the text formats of other tools. There is one class, "object".
#pragma once

#include <string>

#include "labelling/labels.h"

namespace moveseg {

// A line per object: "0 centre_x centre_y width height", as fractions of the image.
std::string yolo_boxes(const Labels& labels);

// A line per object: "0 x y x y ...", its polygon.
std::string yolo_polygons(const Labels& labels);

// JSON: the file, score and box of each object's own cut-out.
std::string cutout_index(const Labels& labels);

// Pascal VOC XML, whose pixels count from 1 and whose far edges are inclusive.
std::string voc_annotation(const Labels& labels);

}  // namespace moveseg
