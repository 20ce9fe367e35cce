// Fills a schema from a recipe and from flags, in that order.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "config/schema.h"

namespace moveseg {

struct Usage {
  std::string program;    // "move_predict"
  std::string synopsis;   // "--model RUN --out DIR PHOTO_OR_DIR..."
  std::string summary;    // What the program does, with examples.
  std::string arguments;  // The key of the list that takes the words without a flag; "" refuses them.
};

// Takes `--config RECIPE` and `--KEY VALUE`. A switch may stand without a value. A list takes its flag
// several times, or once with "[a, b]". Of any other repeated flag the last counts, so that a user can
// override a script's, and `warn` is told. Returns what --help, --help-markdown or --version asks to be
// printed, else "". Throws UsageError.
std::string parse_command_line(Schema& schema, const Usage& usage, const std::vector<std::string>& words,
                               const std::function<void(const std::string&)>& warn = {});

}  // namespace moveseg
