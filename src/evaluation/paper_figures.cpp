#include "evaluation/paper_figures.h"

#include <regex>

#include "io/error.h"

namespace moveseg {
namespace {

struct PaperFigure {
  std::string benchmark;
  std::string metric;  // "" for the description's.
  double value = 0;
};

PaperFigure parse_figure(const std::string& entry) {
  static const std::regex form(R"(([^/=]{1,99})(?:/(\w{1,99})=(\d(?:\.\d{1,9})?))?)");
  std::smatch parts;
  if (!std::regex_match(entry, parts, form))
    throw UsageError("paper.figures has '{}'. Write an entry such as hku-is/iou=0.819.", entry);
  return {parts[1], parts[2], parts[3].matched ? std::stod(parts[3]) : 0};
}

}  // namespace

void check_paper_figures(const std::vector<std::string>& entries) {
  for (const auto& entry : entries) parse_figure(entry);
}

void choose_paper_figures(Scores& scores, const std::vector<std::string>& entries) {
  if (entries.empty()) return;
  scores.paper_is_the_recipes = true;
  const bool paper_refines_so =
      scores.refinement == Refinement::kNone || scores.refinement == Refinement::kBilateral;
  if (paper_refines_so && std::ranges::count(entries, scores.benchmark) > 0) return;
  scores.paper.clear();
  scores.paper_note = "the paper's figures are those for the model's own recipe";
  for (const auto& entry : entries) {
    const auto [benchmark, metric, value] = parse_figure(entry);
    if (benchmark == scores.benchmark && scores.refinement == Refinement::kNone) scores.paper[metric] = value;
  }
}

}  // namespace moveseg
