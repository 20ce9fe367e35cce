#include "evaluation/scores.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <regex>

#include "config/choice.h"
#include "io/places.h"

namespace moveseg {
namespace {

std::vector<std::string> notes_on(const Scores& scores) {
  std::vector<std::string> notes;
  const auto seen = scores.images + scores.without_boxes;
  if (scores.published_images > 0 && seen != scores.published_images) {
    notes.push_back(fmt::format("{} images, not the benchmark's {}, so not comparable with published scores",
                                seen, scores.published_images));
  }
  if (scores.without_boxes > 0) {
    notes.push_back(fmt::format("{} images have no box and were left out", scores.without_boxes));
  }
  if (scores.refinement != Refinement::kNone)
    notes.push_back(fmt::format("masks refined by '{}'", name_of(scores.refinement)));
  if (!scores.paper.empty() && !scores.paper_note.empty()) notes.push_back(scores.paper_note);
  return notes;
}

bool shows_the_main_model(const Scores& scores) {
  return !scores.paper.empty() && scores.paper_note.empty();
}

}  // namespace

std::vector<std::vector<std::string>> scores_rows(const std::vector<Scores>& scores) {
  std::vector<std::vector<std::string>> rows = {{"benchmark", "images", "metric", "ours", "paper"}};
  for (const auto& each : scores) {
    for (const auto& [metric, value] : each.values) {
      const bool first = metric == each.values.front().metric;
      rows.push_back({first ? each.benchmark : "", first ? std::to_string(each.images) : "", metric,
                      fmt::format("{:.4f}", value),
                      each.paper.contains(metric) ? fmt::format("{:.3f}", each.paper.at(metric)) : "-"});
    }
  }
  return rows;
}

std::vector<std::string> scores_notes(const std::vector<Scores>& scores) {
  std::vector<std::string> notes;
  bool has_max_f = false;
  for (const auto& each : scores) {
    for (const auto& note : notes_on(each)) notes.push_back(fmt::format("{}: {}.", each.benchmark, note));
    has_max_f = has_max_f || std::ranges::count(each.values, "max_f", &Score::metric) > 0;
  }
  if (std::ranges::any_of(scores, shows_the_main_model))
    notes.emplace_back("paper: the figures of its main model, which was trained on DUTS-TR (duts.yaml).");
  if (has_max_f)
    notes.emplace_back("max_f: beta^2 = 0.3, the mean over images at one threshold for the whole set.");
  notes.push_back(fmt::format("Scored by {}.", program_version()));
  return notes;
}

std::string scores_table(const std::vector<Scores>& scores) {
  if (scores.empty()) return "";
  const auto rows = scores_rows(scores);
  size_t width = 0;
  size_t metric_width = 8;
  for (const auto& row : rows) {
    width = std::max(width, row[0].size());
    metric_width = std::max(metric_width, row[2].size());
  }
  std::string table;
  for (const auto& row : rows) {
    table += fmt::format("{:<{}}  {:>6}  {:<{}}  {:>6}  {:>5}\n", row[0], width, row[1], row[2], metric_width,
                         row[3], row[4]);
  }
  for (const auto& note : scores_notes(scores)) table += note + "\n";
  return table;
}

bool starts_as_scores_json(std::string_view start) {
  static const std::regex form(R"(\{(\}\n$|\n  "[^"]+": \{\n    "images": \d+,))");
  return std::regex_search(start.begin(), start.end(), form, std::regex_constants::match_continuous);
}

std::string scores_json(const std::vector<Scores>& scores) {
  auto json = nlohmann::ordered_json::object();
  for (const auto& each : scores) {
    auto& entry = json[each.benchmark];
    entry["images"] = each.images;
    for (const auto& [metric, value] : each.values) entry[metric] = value;
    if (each.without_boxes > 0) entry["images_without_boxes"] = each.without_boxes;
  }
  return json.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

}  // namespace moveseg
