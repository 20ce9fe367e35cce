// One table of several models' scores. Runs that differ only in their seed share a row, as mean and
// deviation.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "evaluation/scores.h"
#include "inference/provenance.h"

namespace moveseg {

struct ScoredModel {
  std::string name;
  Provenance provenance;
  std::vector<Scores> scores;
};

class ModelTable {
 public:
  explicit ModelTable(const std::vector<ScoredModel>& models);

  std::string text() const;
  std::string markdown() const;
  std::string csv() const;
  // Whether a file begins as one of the last two does.
  static bool is_start(std::string_view start);

 private:
  struct Row {
    std::string benchmark;
    std::string metric;
    std::string model;
    int64_t images = 0;
    std::vector<double> values;  // One for each run.
    std::optional<double> paper;
  };

  // After the other models' rows for the same benchmark and metric.
  void add(Row row);
  // The heading first.
  std::vector<std::vector<std::string>> cells() const;

  std::vector<Row> rows_;
  std::vector<std::string> notes_;
};

// {"program": "moveseg ...", "models": {"runs/a": what scores_json gives, ...}}
std::string models_json(const std::vector<ScoredModel>& models);
bool starts_as_models_json(std::string_view start);

}  // namespace moveseg
