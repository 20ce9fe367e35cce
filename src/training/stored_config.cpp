#include "training/stored_config.h"

#include <spdlog/spdlog.h>

#include "config/recipe.h"
#include "distributed/program.h"
#include "io/text.h"
#include "report/run_files.h"
#include "training/config.h"

namespace moveseg {
namespace {

constexpr std::array kVersionKeys = {"data.decoder_version", "labelling.version"};
constexpr auto kUnstated = "unstated";  // The edition in a file of release 0.1 or 0.2.

// Each key followed by its value. Empty if the run has nothing to resume, or if its config.yaml cannot be
// read.
std::vector<std::string> stored_settings(const fs::path& run) try {
  if (!fs::exists(run / "checkpoints") || !fs::exists(run_file(run, kConfigFile))) return {};
  Config stored;
  JobOptions job;  // The file has these keys too.
  job.declare(stored.schema);
  for (const auto* key : kVersionKeys) stored.schema.at(key).set({"1"});
  stored.edition = kUnstated;
  apply_recipe(stored.schema, run_file(run, kConfigFile));
  std::vector<std::string> settings;
  for (const auto& option : stored.schema.options())
    settings.insert(settings.end(), {option.key(), option.value()});
  return settings;
} catch (const Error& error) {
  spdlog::warn("{}\nSo the run goes on with today's recipe, if its checkpoint agrees with that.",
               error.what());
  return {};
}

}  // namespace

void keep_stored_config(Schema& schema, const fs::path& run, World& world) {
  const auto words = split_at_nulls(world.from_root([&] { return join_with_nulls(stored_settings(run)); }));
  if (words.empty()) return;
  Settings stored;
  for (size_t i = 0; i < words.size(); i += 2) stored[words[i]] = words.at(i + 1);
  for (const auto* key : kVersionKeys) {
    if (schema.at(key).origin().empty()) apply_value(schema.at(key), stored.at(key));
  }

  const auto& edition = schema.at("edition");
  const auto& began_with = stored.at("edition");
  const bool is_same_recipe = began_with == kUnstated ||
                              began_with.starts_with(edition.value().substr(0, edition.value().rfind('-')));
  if (edition.value() == edition.default_value() || began_with == edition.value() || !is_same_recipe) return;
  Settings kept;
  bool changes_a_step = false;
  for (const auto& option : schema.options()) {
    const bool is_the_editions =
        option.origin() == edition.origin() || (option.origin().empty() && !option.is_operational());
    if (!is_the_editions || !stored.contains(option.key()) || option.value() == stored.at(option.key()))
      continue;
    kept[option.key()] = stored.at(option.key());
    changes_a_step = changes_a_step || !option.is_operational();
  }
  if (!changes_a_step) return;
  apply_settings(schema, kept);
  spdlog::info(
      "this run began with an earlier edition of its recipe, and goes on with it. A new run.dir gets "
      "today's.");
}

}  // namespace moveseg
