// Wrong flags are refused before any work, with their cure. test_training.py sees one such error leave the
// program.
#include <gmock/gmock.h>

#include <sstream>

#include "config/command_line.h"
#include "training/config.h"

namespace moveseg {
namespace {

// On two ranks. Empty if the flags are accepted.
std::string refusal_of(const std::string& flags) try {
  std::istringstream words(flags);
  Config config;
  parse_command_line(config.schema, {}, {std::istream_iterator<std::string>(words), {}});
  config.check_job(2);
  return "";
} catch (const UsageError& error) {
  return error.what();
}

TEST(Usage, EachMistakeNamesItsCure) {
  for (const auto& [flags, cure] : std::vector<std::pair<std::string, std::string>>{
           {"--config quick.yaml --train.batch 1", "too few for 2 ranks"},
           {"--config quick.yaml --views.size 40", "multiple of 32"},
           {"--config quick.yaml --train.stpes 1", "train.steps"},
           {"--config cad.yaml", "Pass either --teacher"},
           {"--config cad.yaml --labels L --task move", "MOVE learns without labels"},
           {"--config cad.yaml --labels L --eval.refine both", "Leave out --eval.refine"},
           {"--config selfmask.yaml --labels L --cache.level features", "Set cache.level to none"},
           {"--config selfmask.yaml --labels L --encoder.blocks 1", "needs a frozen encoder"},
           {"--config instances-quick.yaml --task move", "Set scenes.count to 0"},
           {"--config distill.yaml --teacher T --labelling.skip halo", "no-object"},
       }) {
    EXPECT_THAT(refusal_of(flags), testing::HasSubstr(cure)) << flags;
  }
}

TEST(Usage, TheSameRecipesAreAcceptedWithoutThem) {
  for (const auto* flags :
       {"--config quick.yaml", "--config cad.yaml --labels L", "--config selfmask.yaml --labels L",
        "--config distill.yaml --teacher T --labelling.skip holes"})
    EXPECT_EQ(refusal_of(flags), "");
}

}  // namespace
}  // namespace moveseg
