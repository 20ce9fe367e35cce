#include "report/run_page.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cstdlib>

#include "io/text.h"
#include "report/curves.h"
#include "report/page.h"
#include "report/run_files.h"

namespace moveseg {
namespace {

constexpr size_t kMostPoints = 400;
constexpr size_t kMostSamples = 24;

constexpr std::string_view kRunScript =
#include "web/run_page.js.inc"
    ;

void add_curves(const fs::path& metrics, nlohmann::ordered_json& data) {
  const auto curves = read_curves(metrics, kMostPoints);
  for (const auto& [key, curve] : curves.by_key) {
    for (const auto& point : curve)
      data["curves"][key].push_back({point.step, point.mean, point.low, point.high});
  }
  if (curves.unreadable_lines > 0) {
    data["notes"].push_back(
        fmt::format("Unreadable lines of metrics.jsonl, left out: {}.", curves.unreadable_lines));
  }
}

void add_scores(const fs::path& file, nlohmann::ordered_json& data) {
  if (!fs::exists(file)) return;
  if (auto scores = nlohmann::ordered_json::parse(read_text(file), nullptr, false); scores.is_object()) {
    data["scores"] = std::move(scores);
  } else {
    data["notes"].push_back(
        "scores.json holds no JSON object, and is left out. move_eval --json writes it anew.");
  }
}

void add_samples(const fs::path& folder, nlohmann::ordered_json& data) {
  if (!fs::is_directory(folder)) return;
  constexpr std::string_view kPrefix = "step-";
  std::vector<std::pair<int64_t, fs::path>> samples;
  for (const auto& entry : fs::directory_iterator(folder)) {
    const auto name = entry.path().filename().string();
    if (name.starts_with(kPrefix) && name.ends_with(".jpg")) {
      samples.emplace_back(std::strtoll(name.c_str() + kPrefix.size(), nullptr, 10), entry.path());
    }
  }
  std::ranges::sort(samples);
  for (const size_t index : spread_evenly(samples.size(), kMostSamples)) {
    const auto& [step, file] = samples[index];
    data["samples"].push_back({{"step", step}, {"url", embed_jpeg(read_bytes(file))}});
  }
}

}  // namespace

std::string run_page(const fs::path& run_folder, const std::vector<std::string>& sample_rows) {
  nlohmann::ordered_json data = {{"title", "Run " + fs::canonical(run_folder).filename().string()},
                                 {"sample_rows", sample_rows}};
  add_scores(run_file(run_folder, kScoresFile), data);
  add_samples(run_folder / "samples", data);
  if (const auto picture = run_file(run_folder, kComparisonFile); fs::exists(picture))
    data["comparison"] = embed_jpeg(read_bytes(picture));
  add_curves(run_file(run_folder, kMetricsFile), data);
  if (const auto config = run_file(run_folder, kConfigFile); fs::exists(config))
    data["config"] = read_text(config);
  return page_html(kRunScript, data);
}

}  // namespace moveseg
