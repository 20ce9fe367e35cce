// What a table of scores must know of how a model was trained.
#pragma once

#include <string>
#include <vector>

namespace moveseg {

struct Provenance {
  // A digest of all settings and inputs but the seed. Both are "" if the model's file does not say.
  std::string experiment;
  std::string seed;
  std::vector<std::string> paper_figures;  // Its recipe's paper.figures.
};

}  // namespace moveseg
