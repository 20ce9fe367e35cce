// move_predict --out -: one output of one input, on standard output.
#pragma once

#include "labelling/labelling.h"

namespace moveseg {

// Points the options at a temporary folder, which lives as long as this does.
class SingleOutput {
 public:
  // Throws UsageError unless the options ask for one file, which can go to standard output.
  SingleOutput(LabelOptions& options, const World& world);
  SingleOutput(const SingleOutput&) = delete;
  SingleOutput& operator=(const SingleOutput&) = delete;
  ~SingleOutput();

  // Throws if the input could not be labelled.
  void print(const Labelling& labelling) const;

 private:
  const LabelOptions& options_;
};

}  // namespace moveseg
