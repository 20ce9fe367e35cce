#include "evaluation/model_table.h"

#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <regex>
#include <span>
#include <utility>

#include "config/choice.h"
#include "evaluation/image_table.h"
#include "io/places.h"

namespace moveseg {
namespace {

constexpr std::array kColumns = {"benchmark", "metric", "model",     "images",
                                 "runs",      "mean",   "deviation", "paper"};
constexpr size_t kTextColumns = 3;

using Seeds = std::vector<const ScoredModel*>;  // The runs of one experiment.

// A seed that is given twice begins a row of its own, lest one run count twice.
std::vector<Seeds> by_experiment(const std::vector<ScoredModel>& models) {
  std::vector<Seeds> groups;
  for (const auto& model : models) {
    const auto is_another_seed = [&](const ScoredModel* run) {
      return !model.provenance.experiment.empty() &&
             run->provenance.experiment == model.provenance.experiment &&
             run->provenance.seed != model.provenance.seed;
    };
    const auto group = std::ranges::find_if(
        groups, [&](const Seeds& runs) { return std::ranges::all_of(runs, is_another_seed); });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(&model);
  }
  return groups;
}

// As a shell would list them: "runs/seed-{0,1,2}".
std::string joint_name(const Seeds& runs) {
  const auto& first = runs.front()->name;
  if (runs.size() == 1) return first;
  auto shared = first.size();
  for (const auto* run : runs)
    shared = std::min<size_t>(shared, std::ranges::mismatch(first, run->name).in1 - first.begin());
  shared = shared == 0 ? 0 : first.find_last_of("/-_.=", shared - 1) + 1;
  std::vector<std::string> ends;
  for (const auto* run : runs) ends.push_back(run->name.substr(shared));
  return fmt::format("{}{{{}}}", first.substr(0, shared), fmt::join(ends, ","));
}

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// The sample's standard deviation.
std::optional<double> deviation_of(const std::vector<double>& values) {
  if (values.size() < 2) return {};
  double squares = 0;
  for (const double value : values) squares += std::pow(value - mean_of(values), 2);
  return std::sqrt(squares / static_cast<double>(values.size() - 1));
}

}  // namespace

ModelTable::ModelTable(const std::vector<ScoredModel>& models) {
  std::vector<Scores> all;
  for (const auto& runs : by_experiment(models)) {
    for (size_t set = 0; auto scores : runs.front()->scores) {
      if (!scores.paper_is_the_recipes) scores.paper.clear();
      for (size_t index = 0; const auto& [metric, value] : scores.values) {
        Row row{scores.benchmark, metric, joint_name(runs), scores.images};
        for (const auto* run : runs) row.values.push_back(run->scores.at(set).values.at(index).value);
        if (scores.paper.contains(metric)) row.paper = scores.paper.at(metric);
        add(std::move(row));
        ++index;
      }
      if (scores.refinement != Refinement::kNone) {
        notes_.push_back(fmt::format("{} on {}: masks refined by '{}'.", joint_name(runs), scores.benchmark,
                                     name_of(std::exchange(scores.refinement, Refinement::kNone))));
      }
      all.push_back(scores);
      ++set;
    }
  }
  for (const auto& note : scores_notes(all)) {
    if (std::ranges::count(notes_, note) == 0) notes_.push_back(note);
  }
}

void ModelTable::add(Row row) {
  const auto last = std::find_if(rows_.rbegin(), rows_.rend(), [&](const Row& other) {
    return other.benchmark == row.benchmark && other.metric == row.metric;
  });
  rows_.insert(last == rows_.rend() ? rows_.end() : last.base(), std::move(row));
}

std::vector<std::vector<std::string>> ModelTable::cells() const {
  std::vector<std::vector<std::string>> lines = {{kColumns.begin(), kColumns.end()}};
  for (const auto& row : rows_) {
    const auto deviation = deviation_of(row.values);
    lines.push_back({row.benchmark, row.metric, row.model, std::to_string(row.images),
                     std::to_string(row.values.size()), fmt::format("{:.4f}", mean_of(row.values)),
                     deviation ? fmt::format("{:.4f}", *deviation) : "",
                     row.paper ? fmt::format("{:.3f}", *row.paper) : ""});
  }
  return lines;
}

std::string ModelTable::text() const {
  const auto lines = cells();
  std::array<size_t, kColumns.size()> widths{};
  for (const auto& line : lines) {
    for (size_t i = 0; i < line.size(); ++i) widths.at(i) = std::max(widths.at(i), line[i].size());
  }
  std::string table;
  for (auto line : lines) {
    for (size_t i = 0; i < line.size(); ++i) {
      line[i] = i < kTextColumns ? fmt::format("{:<{}}", line[i], widths.at(i))
                                 : fmt::format("{:>{}}", line[i].empty() ? "-" : line[i], widths.at(i));
    }
    table += fmt::format("{}\n", fmt::join(line, "  "));
  }
  return fmt::format("{}{}\n", table, fmt::join(notes_, "\n"));
}

std::string ModelTable::markdown() const {
  const auto escaped = [](const std::string& text) {
    return std::regex_replace(text, std::regex(R"([|*<\\])"), R"(\$&)");
  };
  auto lines = cells();
  auto& rule = *lines.emplace(lines.begin() + 1, kColumns.size(), "---:");
  std::fill_n(rule.begin(), kTextColumns, "---");
  std::string table;
  for (auto& line : lines) {
    std::ranges::transform(line, line.begin(), escaped);
    table += fmt::format("| {} |\n", fmt::join(line, " | "));
  }
  table += '\n';
  for (const auto& note : notes_) table += fmt::format("- {}\n", escaped(note));
  return table;
}

std::string ModelTable::csv() const {
  auto lines = cells();
  std::string table = fmt::format("{},program\n", fmt::join(lines.front(), ","));
  for (auto& line : std::span(lines).subspan(1)) {
    std::transform(line.begin(), line.begin() + kTextColumns, line.begin(), csv_text);
    table += fmt::format("{},{}\n", fmt::join(line, ","), csv_text(program_version()));
  }
  return table;
}

bool ModelTable::is_start(std::string_view start) {
  return start.starts_with(fmt::format("{}", fmt::join(kColumns, ","))) ||
         start.starts_with(fmt::format("| {} |", fmt::join(kColumns, " | ")));
}

std::string models_json(const std::vector<ScoredModel>& models) {
  nlohmann::ordered_json json = {{"program", program_version()}};
  for (const auto& model : models)
    json["models"][model.name] = nlohmann::ordered_json::parse(scores_json(model.scores));
  return json.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

bool starts_as_models_json(std::string_view start) {
  return start.starts_with("{\n  \"program\": \"moveseg ");
}

}  // namespace moveseg
