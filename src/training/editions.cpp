#include "training/editions.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "config/recipe.h"
#include "io/error.h"
#include "io/places.h"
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

constexpr const char* kDecoderKey = "data.decoder_version";

// The recipe in the run's config.yaml, with its decoder. Empty if that file is missing or unreadable, which
// Run reports.
Settings recipe_of(const fs::path& run) try {
  if (!fs::exists(run / "config.yaml")) return {};
  Config stored;
  Deadlines deadlines;  // The file has these keys too.
  deadlines.declare(stored.schema);
  stored.data.decoder_version = 1;  // Where the file is older than the key.
  apply_recipe(stored.schema, (run / "config.yaml").string());
  auto recipe = stored.schema.recipe();
  recipe[kDecoderKey] = stored.schema.at(kDecoderKey).value();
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
  const auto decoder = world.from_root([&] { return recipe_of(run)[kDecoderKey]; });
  if (auto& option = schema.at(kDecoderKey); !decoder.empty() && option.origin().empty())
    option.set({decoder});
  const auto edition = world.from_root([&] { return find_edition(schema, run); });
  if (edition.empty()) return;
  apply_settings(schema, differences(schema, edition));
  spdlog::info("this run began with {}, and goes on with it. A new run.dir gets today's recipe.", edition);
}

}  // namespace moveseg
