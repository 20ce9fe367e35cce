#include "config/command_line.h"

#include <fmt/ranges.h>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>

#include <algorithm>
#include <map>
#include <utility>

#include "config/help.h"
#include "config/recipe.h"
#include "io/error.h"

namespace moveseg {
namespace {

namespace po = boost::program_options;

bool is_request(const std::string& key) {
  return key == "help" || key == "help-markdown" || key == "version";
}

// Rewrites `--switch` as `--switch=true`, lest it take the next word as its value. Refuses unknown flags.
std::vector<std::string> with_explicit_switches(Schema& schema, std::vector<std::string> words) {
  for (size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    if (words[i] == "-h") words[i] = "--help";
    if (!words[i].starts_with("--")) continue;
    const auto equals = words[i].find('=');
    const auto key = words[i].substr(2, equals == std::string::npos ? equals : equals - 2);
    const bool is_switch = is_request(key) || (key != "config" && schema.at(key).is_switch());
    if (equals != std::string::npos) continue;
    const bool last = i + 1 == words.size();
    if (is_switch && (last || (words[i + 1] != "true" && words[i + 1] != "false"))) {
      words[i] += "=true";
    } else if (last || words[i + 1].starts_with("--")) {
      throw UsageError("{} needs a value.", words[i]);
    }
  }
  return words;
}

// The values of each flag, and under "" the words without one.
std::map<std::string, std::vector<std::string>> read_flags(Schema& schema,
                                                           const std::vector<std::string>& words) {
  po::options_description flags;
  for (const auto* key : {"config", "help", "help-markdown", "version"})
    flags.add_options()(key, po::value<std::string>());
  for (const auto& option : schema.options())
    flags.add_options()(option.key().c_str(), po::value<std::string>());
  namespace style = po::command_line_style;
  try {
    const auto parsed = po::command_line_parser(with_explicit_switches(schema, words))
                            .options(flags)
                            .style(style::allow_long | style::long_allow_adjacent | style::long_allow_next)
                            .run();
    std::map<std::string, std::vector<std::string>> values;
    for (const auto& flag : parsed.options) values[flag.string_key].push_back(flag.value.at(0));
    return values;
  } catch (const po::error& error) {
    throw UsageError("{}. See --help.", error.what());
  }
}

// Returns the texts that the last one overrides.
std::vector<std::string> apply_flag(Option& option, std::vector<std::string> texts) {
  const auto last = texts.back();
  if (!option.is_list()) {
    option.set({last});
  } else if (last.starts_with('[') && last.ends_with(']')) {
    apply_value(option, last);
  } else {
    option.set(std::exchange(texts, {}));
  }
  std::erase(texts, last);
  return texts;
}

}  // namespace

std::string parse_command_line(Schema& schema, const Usage& usage, const std::vector<std::string>& words,
                               const std::function<void(const std::string&)>& warn) {
  auto flags = read_flags(schema, words);
  if (flags.contains("version")) return fmt::format("{} {}\n", usage.program, MOVE_VERSION);
  if (flags.contains("help-markdown")) return help_markdown(schema, usage);
  if (const auto recipes = flags.extract("config")) {
    for (const auto& name : recipes.mapped()) apply_recipe(schema, name);
  }
  if (flags.contains("help")) return help_text(schema, usage);

  auto arguments = flags.extract("");
  if (arguments && usage.arguments.empty()) {
    throw UsageError("'{}' belongs to no flag. Usage: {} {}", arguments.mapped().front(), usage.program,
                     usage.synopsis);
  }
  for (const auto& [key, texts] : flags) {
    if (const auto dropped = apply_flag(schema.at(key), texts); !dropped.empty() && warn)
      warn(fmt::format("--{} is repeated. '{}' counts, and not '{}'.", key, texts.back(),
                       fmt::join(dropped, "' or '")));
  }
  if (arguments) {
    auto texts = flags[usage.arguments];
    std::ranges::copy(arguments.mapped(), std::back_inserter(texts));
    schema.at(usage.arguments).set(texts);
  }
  return "";
}

}  // namespace moveseg
