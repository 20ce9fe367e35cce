#include "training/editions.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "config/recipe.h"
#include "io/error.h"
#include "io/places.h"
#include "report/run_files.h"
#include "training/config.h"

namespace moveseg {
namespace {

// The options that `edition` sets differently from today's recipe of that name. Empty if that is not in use.
Settings differences(Schema& schema, const fs::path& edition) {
  const auto name = edition.stem().string();
  const auto successor = installed_folder() / "configs" / (name.substr(0, name.rfind('-')) + ".yaml");
  const auto text = read_bytes(successor);  // A checkout's copy counts too.
  const auto from_successor = [&](const Option& option) {
    return option.origin() != "-" && fs::is_regular_file(option.origin()) &&
           read_bytes(option.origin()) == text;
  };
  if (std::ranges::none_of(schema.options(), from_successor)) return {};
  Config earlier;
  apply_recipe(earlier.schema, edition.string());
  Settings values;
  for (const auto& then : earlier.schema.options()) {
    const auto& now = schema.at(then.key());
    if ((from_successor(now) || (now.origin().empty() && !then.origin().empty())) &&
        now.value() != then.value())
      values[now.key()] = then.value();
  }
  return values;
}

constexpr std::array kVersionKeys = {"data.decoder_version", "labelling.version"};

// The recipe in the run's config.yaml, with its versions. Empty if the run has nothing to resume, or if that
// file is missing or unreadable, which Run reports.
Settings recipe_of(const fs::path& run) try {
  const auto file = run_file(run, kConfigFile);
  if (!fs::exists(file) || !fs::exists(run / "checkpoints")) return {};
  Config stored;
  Deadlines deadlines;  // The file has these keys too.
  deadlines.declare(stored.schema);
  for (const auto* key : kVersionKeys)
    stored.schema.at(key).set({"1"});  // Where the file is older than the key.
  apply_recipe(stored.schema, file.string());
  auto recipe = stored.schema.recipe();
  for (const auto* key : kVersionKeys) recipe[key] = stored.schema.at(key).value();
  return recipe;
} catch (const Error&) {
  return {};
}

std::string find_edition(Schema& schema, const fs::path& run) {
  const auto stored = recipe_of(run);
  if (stored.empty()) return "";
  const auto was_used = [&](const auto& entry) { return stored.at(entry.first) == entry.second; };
  std::error_code absent;
  for (const auto& edition : fs::directory_iterator(installed_folder() / "configs" / "earlier", absent)) {
    auto values = differences(schema, edition);
    std::erase_if(values, [&](const auto& entry) { return schema.at(entry.first).is_operational(); });
    if (!values.empty() && std::ranges::all_of(values, was_used)) return edition.path().string();
  }
  return "";
}

}  // namespace

void keep_edition_of_run(Schema& schema, const fs::path& run, World& world) {
  for (const auto* key : kVersionKeys) {
    const auto version = world.from_root([&] { return recipe_of(run)[key]; });
    if (auto& option = schema.at(key); !version.empty() && option.origin().empty()) option.set({version});
  }
  const auto edition = world.from_root([&] { return find_edition(schema, run); });
  if (edition.empty()) return;
  apply_settings(schema, differences(schema, edition));
  spdlog::info("this run began with {}, and goes on with it. A new run.dir gets today's recipe.", edition);
}

}  // namespace moveseg
