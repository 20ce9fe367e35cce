// Any bytes, as a value, a recipe or a command line, set options or give an Error.
// It writes recipe.yaml in the current folder.
#include <functional>
#include <sstream>

#include "config/command_line.h"
#include "config/recipe.h"
#include "io/error.h"
#include "io/files.h"

namespace moveseg {
namespace {

struct Options {
  bool flip = false;
  int steps = 1;
  int64_t seed = 0;
  double rate = 0.5;
  std::string kind = "dino";
  std::string folder;
  std::vector<int> widths;
  std::vector<double> betas;
  std::vector<std::string> images;

  void declare(Schema& schema) {
    schema.add("data.flip", flip, "");
    schema.add("train.steps", steps, "").at_least(1);
    schema.add("seed", seed, "");
    schema.add("train.rate", rate, "").between(0, 1);
    schema.add("encoder.kind", kind, "").one_of({"dino", "mae"});
    schema.add("run.dir", folder, "");
    schema.add("head.widths", widths, "");
    schema.add("train.adam.betas", betas, "");
    schema.add("photos", images, "");
  }
};

void attempt(const std::function<void(Schema&)>& parse) {
  Options options;
  Schema schema;
  options.declare(schema);
  try {
    parse(schema);
    schema.to_yaml();
  } catch (const Error&) {
    return;
  }
}

std::vector<std::string> words_of(const std::string& text) {
  std::vector<std::string> words;
  std::istringstream stream(text);
  for (std::string word; std::getline(stream, word, ' ');) words.push_back(word);
  return words;
}

void parse_every_way(const std::string& text) {
  attempt([&](Schema& schema) { apply_value(schema.at("photos"), text); });
  // `extends` and --config open files. Without a slash, or an escape for one, they stay in the fuzzer's
  // folders.
  if (text.find_first_of("/\\") != std::string::npos) return;
  write_atomically("recipe.yaml", text, Survives::kProcess);
  attempt([&](Schema& schema) { apply_recipe(schema, "recipe.yaml"); });
  attempt([&](Schema& schema) { parse_command_line(schema, {.arguments = "photos"}, words_of(text)); });
}

}  // namespace
}  // namespace moveseg

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  moveseg::parse_every_way({data, size});
  return 0;
}
