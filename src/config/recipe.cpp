#include "config/recipe.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "config/yaml.h"
#include "io/error.h"
#include "io/places.h"
#include "io/text.h"

namespace moveseg {
namespace {

// Bounds on the expansion of YAML aliases, which can be exponential.
constexpr int kMaxDepth = 4;
constexpr size_t kMaxKeys = 1000;

bool is_file(const fs::path& path) {
  std::error_code absent;
  return fs::exists(path, absent) && !fs::is_directory(path, absent);
}

// A recipe may extend the installed one of its own name, so `asker`, the extending file, is skipped.
fs::path locate(const std::string& name, const fs::path& asker) {
  const auto installed = installed_folder() / "configs";
  std::error_code ignored;
  for (const auto& path : {asker.parent_path() / name, installed / name, installed / (name + ".yaml")}) {
    if (is_file(path) && !fs::equivalent(path, asker, ignored)) return path;
  }
  std::vector<std::string> names;
  for (const auto& entry : fs::recursive_directory_iterator(installed, ignored)) {
    if (entry.path().extension() == ".yaml")
      names.push_back(entry.path().lexically_relative(installed).string());
  }
  const auto nearest = nearest_word(name, names);
  throw UsageError("the recipe {}{} is neither a file nor in {}.{}", name,
                   asker.empty() ? "" : fmt::format(", which {} extends,", asker.string()),
                   installed.string(), nearest.empty() ? "" : fmt::format(" Did you mean {}?", nearest));
}

void assign(Option& option, const YAML::Node& value) {
  std::vector<std::string> texts;
  if (value.IsScalar()) {
    texts.push_back(value.Scalar());
  } else if (value.IsSequence() && option.is_list()) {
    for (const auto& item : value) {
      if (!item.IsScalar()) throw UsageError("the items of {} must be plain values.", option.key());
      texts.push_back(item.Scalar());
    }
  } else {
    throw UsageError("{} needs {}.", option.key(),
                     option.is_list() ? "a list, such as [a, b] or []" : "one value");
  }
  option.set(texts);
}

struct Entry {
  std::string key;
  YAML::Node value;
  int line;
};

void flatten(const YAML::Node& section, const std::string& prefix, int depth, std::vector<Entry>& entries,
             size_t& visited) {
  for (const auto& item : section) {
    const auto key = prefix + item.first.Scalar();
    if (item.second.IsMap() && depth < kMaxDepth && ++visited < kMaxKeys) {
      flatten(item.second, key + ".", depth + 1, entries, visited);
    } else if (entries.size() < kMaxKeys) {  // So many keys cannot all be right: one of them will be refused.
      entries.push_back({key, item.second, item.first.Mark().line + 1});
    }
  }
}

void apply_entry(Schema& schema, const Entry& entry, const fs::path& file) {
  if (entry.key == "extends") {
    if (!entry.value.IsScalar()) throw UsageError("extends needs the name of one recipe.");
  } else if (entry.key == "version") {
    if (entry.value.Scalar() != std::to_string(kRecipeVersion)) {
      throw UsageError("the recipe has version '{}', and this program reads version {}. Use a newer program.",
                       entry.value.Scalar(), kRecipeVersion);
    }
  } else {
    auto& option = schema.at(entry.key);
    assign(option, entry.value);
    option.set_origin(file.string());
  }
}

void apply_file(Schema& schema, const fs::path& file, std::vector<fs::path> chain) {
  for (const auto& earlier : chain) {
    if (fs::equivalent(earlier, file))
      throw UsageError("{} extends itself. Remove one 'extends'.", file.string());
  }
  chain.push_back(file);
  const auto root = read_yaml(file);
  if (!root.IsMap())
    throw UsageError("{} is not a recipe: it must hold lines of 'key: value'.", file.string());
  std::vector<Entry> entries;
  size_t visited = 0;
  flatten(root, "", 1, entries, visited);

  const auto parent = std::ranges::find(entries, "extends", &Entry::key);
  if (parent != entries.end() && parent->value.IsScalar()) {
    apply_file(schema, locate(parent->value.Scalar(), file), chain);
  }
  std::set<std::string> seen;
  for (const auto& entry : entries) {
    try {
      if (!seen.insert(entry.key).second) throw UsageError("{} is set twice. Keep one.", entry.key);
      apply_entry(schema, entry, file);
    } catch (const UsageError& error) {
      throw UsageError("{}, line {}: {}", file.string(), entry.line, error.what());
    }
  }
}

}  // namespace

void apply_recipe(Schema& schema, const std::string& name) {
  const auto file = locate(name, {});
  apply_file(schema, file, {});
  schema.name = file.stem().string();
}

void apply_value(Option& option, const std::string& yaml) {
  assign(option, parse_yaml(yaml, "the value of " + option.key()));
}

void apply_settings(Schema& schema, const Settings& settings) {
  for (auto& option : schema.options()) {
    if (settings.contains(option.key())) apply_value(option, settings.at(option.key()));
  }
}

}  // namespace moveseg
