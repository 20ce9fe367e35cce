#include "training/run_log.h"

#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "io/text.h"
#include "report/run_page.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

// Rewrites the file without its stale entries, and without the half line that a kill can leave.
void drop_metrics(const fs::path& file, const std::function<bool(const nlohmann::json&)>& is_stale) {
  std::istringstream lines(fs::exists(file) ? read_bytes(file) : "");
  std::string kept;
  for (std::string line; std::getline(lines, line);) {
    const auto entry = nlohmann::json::parse(line, nullptr, false);
    if (entry.is_object() && !is_stale(entry)) kept += line + '\n';
  }
  write_atomically(file, kept);
}

spdlog::sink_ptr open_log(const fs::path& file) {
  try {
    return std::make_shared<spdlog::sinks::basic_file_sink_mt>(file.string());
  } catch (const spdlog::spdlog_ex&) {
    throw write_error(file);
  }
}

}  // namespace

void start_log_file(const fs::path& run) {
  const auto file = open_log(run_file(run, kLogFile));
  file->set_pattern("%Y-%m-%d %H:%M:%S %l: %v");
  // A new logger, since another thread may be using this one. On a full disk, the run's next write says so.
  const auto logger = spdlog::default_logger()->clone("run");
  logger->sinks().push_back(file);
  logger->set_error_handler([](const std::string& /*message*/) {});
  spdlog::set_default_logger(logger);
}

RunLog::RunLog(RunFiles& files, int64_t step, int64_t total_steps)
    : files_(files),
      metrics_file_(run_file(files.folder(), kMetricsFile)),
      total_steps_(total_steps),
      events_(files.folder(), step) {
  drop_metrics(metrics_file_, [&](const nlohmann::json& entry) {
    if (step == 0 || entry.value("step", step) > step) return true;
    for (const auto& [name, value] : entry.items()) {
      if (name.starts_with("loss/") && value.is_number()) last_losses_[name] = value;
    }
    return false;
  });
  if (step == total_steps) return;
  // They are those of a shorter run. metrics.jsonl keeps its scores.
  for (const auto name : {kScoresFile, kComparisonFile}) files_.remove(name);
}

void RunLog::record(int64_t step, const Metrics& metrics) {
  nlohmann::ordered_json line = {{"step", step}};
  for (const auto& [name, value] : metrics) {
    line[name] = value;
    events_.add_scalar(name, step, value);
  }
  events_.flush();
  append_to_file(metrics_file_, line.dump() + "\n");
}

void RunLog::add_progress(int64_t step, Metrics metrics, const std::string& summary,
                          double seconds_per_step) {
  for (const auto& [name, value] : metrics) {
    if (name.starts_with("loss/")) last_losses_[name] = value;
  }
  metrics.insert(last_losses_.begin(), last_losses_.end());
  record(step, metrics);
  const double speed = metrics.at("speed/images_per_second");
  spdlog::info("step {}/{} | {} | {:.{}f} img/s, wait {:.0f}% | eta {}", step, total_steps_, summary, speed,
               speed < 10 ? 2 : 0, 100 * metrics.at("speed/data_wait"),
               describe_seconds(seconds_per_step * static_cast<double>(total_steps_ - step)));
}

void RunLog::add_samples(int64_t step, const cv::Mat& grid) {
  files_.write(fmt::format("samples/step-{:08}.jpg", step), encode_jpeg(grid));
  events_.add_image("samples", step, grid);
  events_.flush();
}

void RunLog::add_scores(int64_t step, const std::vector<Scores>& scores) {
  Metrics metrics;
  for (const auto& benchmark : scores) {
    std::string line;
    for (const auto& [metric, value] : benchmark.values) {
      metrics[fmt::format("eval/{}/{}", benchmark.benchmark, metric)] = value;
      line += fmt::format(" {} {:.3f}", metric, value);
    }
    spdlog::info("step {} | {}, {} images |{}", step, benchmark.benchmark, benchmark.images, line);
  }
  if (!metrics.empty()) {
    const auto& name = metrics.begin()->first;
    drop_metrics(metrics_file_, [&](const auto& entry) {
      return entry.value("step", step) == step && entry.contains(name);
    });
    record(step, metrics);
  }
  if (step < total_steps_) return;
  files_.write(kScoresFile, scores_json(scores));
  if (!scores.empty()) fmt::print("{}", scores_table(scores));
}

void RunLog::write_page(const std::vector<std::string>& sample_rows) const {
  files_.write(kPageFile, run_page(files_.folder(), sample_rows));
}

}  // namespace moveseg
