#include "training/checkpoints.h"

#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/tensors/sealed_file.h"
#include "report/run_files.h"

namespace moveseg {
namespace {

constexpr SealedFormat kFormat{.name = "move-checkpoint", .version = 1};
constexpr std::string_view kPrefix = "step-";

std::vector<fs::path> newest_first(const fs::path& folder) {
  std::map<int64_t, fs::path, std::greater<>> by_step;
  if (!fs::exists(folder)) return {};
  for (const auto& entry : fs::directory_iterator(folder)) {
    const auto stem = entry.path().stem().string();
    if (entry.path().extension() != ".safetensors" || !stem.starts_with(kPrefix)) continue;
    // Ignores a user's renamed copy, so that it is never pruned.
    if (stem.find_first_not_of("0123456789", kPrefix.size()) != std::string::npos) continue;
    by_step[std::strtoll(stem.c_str() + kPrefix.size(), nullptr, 10)] = entry;
  }
  std::vector<fs::path> files;
  for (const auto& [step, file] : by_step) files.push_back(file);
  return files;
}

Checkpoint load(const fs::path& file) {
  auto contents = read_tensor_file(file);
  check_seal(contents, file, kFormat);
  return {.step = std::stoll(contents.metadata.at("step")),
          .recipe = nlohmann::json::parse(contents.metadata.at("recipe")),
          .tensors = std::move(contents.tensors)};
}

}  // namespace

void save_checkpoint(const fs::path& folder, const Checkpoint& checkpoint, int keep) {
  write_sealed(folder / fmt::format("{}{:08}.safetensors", kPrefix, checkpoint.step), kFormat,
               {.tensors = checkpoint.tensors,
                .metadata = {{"step", std::to_string(checkpoint.step)},
                             {"recipe", nlohmann::json(checkpoint.recipe).dump()}}});
  const auto files = newest_first(folder);
  for (auto i = static_cast<size_t>(keep); i < files.size(); ++i) fs::remove(files[i]);
}

std::optional<Checkpoint> load_newest_checkpoint(const fs::path& folder) {
  std::vector<fs::path> damaged;
  for (const auto& file : newest_first(folder)) {
    std::optional<Checkpoint> checkpoint;
    try {
      checkpoint = load(file);
    } catch (const NewerFormat&) {
      throw;
    } catch (const Error& error) {
      spdlog::warn("passing over a damaged checkpoint: {}", error.what());
      damaged.push_back(file);
      continue;
    }
    for (const auto& newer : damaged) fs::rename(newer, newer.string() + ".damaged");
    return checkpoint;
  }
  if (damaged.empty()) return {};
  throw Error("every checkpoint in {} is damaged. Restore one from a backup, or choose a new run.dir.",
              folder.string());
}

std::optional<Settings> newest_recipe(const fs::path& folder) try {
  const auto files = newest_first(folder);
  return files.empty() ? std::nullopt : std::optional(load(files.front()).recipe);
} catch (const Error&) {
  return {};
}

void require_same_recipe(const Settings& stored, const Settings& current, const Schema& schema,
                         const fs::path& run) {
  std::vector<std::string> changes;
  for (const auto& [key, value] : current) {
    const auto option = std::ranges::find(schema.options(), key, &Option::key);
    const auto before = stored.contains(key) ? stored.at(key) : option->default_value();
    if (before != value) changes.push_back(fmt::format("{} was {} and is now {}", key, before, value));
  }
  if (changes.empty()) return;
  throw UsageError(
      "{} holds a run with another recipe: {}. Resume it with --config {}, or choose a new run.dir.",
      run.string(), fmt::join(changes, "; "), run_file(run, kConfigFile).string());
}

}  // namespace moveseg
