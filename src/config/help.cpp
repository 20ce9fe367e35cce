#include "config/help.h"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/program_options.hpp>

#include <sstream>

namespace moveseg {

std::string help_text(const Schema& schema, const Usage& usage) {
  namespace po = boost::program_options;
  po::options_description flags("Options (each is also a key of a recipe)", 110, 72);
  flags.add_options()("config", po::value<std::string>()->value_name("RECIPE"),
                      "A YAML file, or the name of an installed one. Flags override it.");
  for (const auto& option : schema.options()) {
    if (option.is_hidden()) continue;
    const auto* kind = option.is_list() ? "LIST" : "VALUE";
    flags.add_options()(option.key().c_str(),
                        po::value<std::string>()->value_name(option.is_switch() ? "[true|false]" : kind),
                        fmt::format("{} Default: {}", option.description(), option.value()).c_str());
  }
  flags.add_options()("help", "Print this. With --config, the defaults are the recipe's.");
  flags.add_options()("version", "Print the version.");
  std::ostringstream text;
  text << "Usage: " << usage.program << ' ' << usage.synopsis << "\n\n" << usage.summary << "\n\n" << flags;
  text << "\nA LIST is given as '[a, b]', or by repeating its flag.\n"
          "Exit status: 0 done, 1 failed, 2 wrong usage, 75 stopped with work left to resume.\n";
  return text.str();
}

std::string help_markdown(const Schema& schema, const Usage& usage) {
  auto text = fmt::format("## {0}\n\n    {0} {1}\n\n| Key | Default | Meaning |\n| --- | --- | --- |\n",
                          usage.program, usage.synopsis);
  for (const auto& option : schema.options()) {
    if (option.is_hidden()) continue;
    text += fmt::format("| `{}` | `{}` | {} |\n", option.key(), option.default_value(),
                        boost::replace_all_copy(option.description(), "|", "\\|"));
  }
  return text;
}

}  // namespace moveseg
