#include "evaluation/image_table.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace moveseg {
namespace {

std::string number_cell(const std::vector<Score>& values, const std::string& metric) {
  const auto score = std::ranges::find(values, metric, &Score::metric);
  return score == values.end() || std::isnan(score->value) ? "" : fmt::format("{}", score->value);
}

}  // namespace

std::string csv_text(const std::string& text) {
  std::string cell = text.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

std::string images_csv(const std::vector<Evaluation>& evaluations) {
  std::vector<std::string> metrics;
  for (const auto& evaluation : evaluations) {
    for (const auto& score : evaluation.images.front().values) {
      if (std::ranges::count(metrics, score.metric) == 0) metrics.push_back(score.metric);
    }
  }
  auto csv = fmt::format("{}{}\n", kCsvHeading, fmt::join(metrics, ","));
  for (const auto& evaluation : evaluations) {
    for (size_t i = 0; i < evaluation.images.size(); ++i) {
      csv += csv_text(evaluation.scores.benchmark) + "," + csv_text(evaluation.set->images[i].name);
      for (const auto& metric : metrics) csv += "," + number_cell(evaluation.images[i].values, metric);
      csv += '\n';
    }
  }
  return csv;
}

}  // namespace moveseg
