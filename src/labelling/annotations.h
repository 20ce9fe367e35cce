// Objects in the text formats of other tools. There is one class, "object".
#pragma once

#include <string>

#include "labelling/outputs.h"

namespace moveseg {

// A line per object: "0 centre_x centre_y width height", as fractions of the image.
std::string yolo_boxes(const Labels& labels);

// A line per object: "0 x y x y ...", its polygon.
std::string yolo_polygons(const Labels& labels);

// JSON: the file, score and box of each object's own cut-out.
std::string cutout_index(const Labels& labels);

// Pascal VOC XML, whose pixels count from 1 and whose far edges are inclusive.
std::string voc_annotation(const Labels& labels);

// COCO's instances file, written as the records come, so that none are held in memory.
class CocoWriter {
 public:
  explicit CocoWriter(const fs::path& file);

  // Every image must be added before any objects, and the objects in the same order.
  void add_image(const Record& record);
  void add_objects(const Record& record);
  void commit();

 private:
  void end_images();

  AtomicFile file_;
  int64_t images_ = 0;
  int64_t annotated_images_ = 0;
  int64_t annotations_ = 0;
};

}  // namespace moveseg
