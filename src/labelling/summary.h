// What a job of move_predict has come to.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "annotations/record.h"

namespace moveseg {

struct LabelledImage {
  Item item;
  double certainty = 0;
  bool corrected = false;
  int64_t objects = 0;
};

struct Labelling {
  std::vector<LabelledImage>
      images;                      // All inputs that have labels, from this run or an earlier one, in order.
  int64_t written = 0;             // How many of them this run worked on.
  std::set<std::string> failures;  // A message for each file that was skipped.
  std::set<std::string> kept;      // A person's files, by their paths within the label folder.
};

// One sentence with the counts.
std::string count_labels(const Labelling& labelling);

// The counts, and the first few failures and kept files on lines of their own.
std::string summarise(const Labelling& labelling);

}  // namespace moveseg
