// What move_predict is asked to do.
#pragma once

#include <string>
#include <vector>

#include "config/schema.h"
#include "postprocess/refine.h"

namespace moveseg {

struct ObjectFilter {
  double min_score = 0;
  double min_area = 0;
  int most = 0;
};

struct Format;

struct LabelOptions {
  std::vector<std::string> inputs;
  std::string out = "labels";
  std::vector<std::string> write;
  bool overwrite = false;
  std::string background;
  std::string canvas;
  double margin = 0;
  double polygon_tolerance = 0;
  Refinement refine = Refinement::kAuto;
  ObjectFilter objects;
  int video_every = 1;
  bool video_track = false;
  int workers = 2;

  void declare(Schema& schema);
  // Throws UsageError for what is wrong whatever the disk holds.
  void check() const;
  // Whether --write names it. A background, a canvas or a margin alone asks for cut-outs.
  bool asks_for(const Format& format) const;
};

}  // namespace moveseg
