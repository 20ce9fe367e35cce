// What a benchmark reports.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "postprocess/refine.h"

namespace moveseg {

struct Score {
  std::string metric;  // "iou"
  double value = 0;    // A fraction.
};

struct Scores {
  std::string benchmark;  // "ecssd"
  int64_t images = 0;
  std::vector<Score> values;

  Refinement refinement = Refinement::kNone;
  int64_t without_boxes = 0;     // Images that CorLoc left out; they are not among `images`.
  int64_t published_images = 0;  // How many the whole benchmark has; 0 if that is not known.
  std::map<std::string, double> paper;
  std::string paper_note;
  bool paper_is_the_recipes = false;  // If not, the figures are for another model than the one scored.
  std::vector<std::string> warnings;  // Doubts about how the masks were read.
};

// A table for standard output, with the paper's figures beside ours.
std::string scores_table(const std::vector<Scores>& scores);

// That table's cells, the heading first, and the sentences below it.
std::vector<std::vector<std::string>> scores_rows(const std::vector<Scores>& scores);
std::vector<std::string> scores_notes(const std::vector<Scores>& scores);

// {"ecssd": {"images": 250, "iou": 0.7, ...}, ...}
std::string scores_json(const std::vector<Scores>& scores);
bool starts_as_scores_json(std::string_view start);

}  // namespace moveseg
