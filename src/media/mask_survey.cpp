#include "media/mask_survey.h"

#include <fmt/format.h>

namespace moveseg {

void MaskSurvey::add(const std::string& name, MaskTraits traits) {
  ++total_;
  for (size_t trait = 0; trait < counts_.size(); ++trait) {
    if (traits.has[trait] && counts_[trait]++ == 0) examples_[trait] = name;
  }
}

std::vector<std::string> MaskSurvey::warnings(const char* what, const char* flag) const {
  using enum MaskTraits::Trait;
  std::vector<std::string> said;
  const auto say = [&](MaskTraits::Trait trait, const char* finding) {
    if (counts_[trait] == 0) return;
    said.push_back(fmt::format("{} of the {} {}, such as {}, {}", counts_[trait], total_, what,
                               examples_[trait], fmt::format(fmt::runtime(finding), flag)));
  };
  if (2 * counts_[kEmpty] > total_) say(kEmpty, "read as empty. If they hold class numbers, pass {} classes");
  if (2 * counts_[kFillsBorder] > total_)
    say(kFillsBorder, "have foreground all round their border. Background must be 0: are they inverted");
  if (counts_[kWhiteIsVoid] > 0)
    say(kBinary,
        "hold only 0 and 255, which was read as foreground. If it is void there too, pass {} classes");
  say(kWhiteIsVoid, "were read as class numbers, with 255 as void. If they are soft masks, pass {} soft");
  say(kFaint, "are dark and uneven, and were read as class numbers. If they are soft masks, pass {} soft");
  say(kFlatGreys,
      "have flat dark greys, which were read as background. If they are classes, pass {} classes");
  say(kNoBlack, "are in colours without black, so their background was guessed. Make it black");
  say(kManyColours,
      "have blended colours, so their outlines were guessed. Save them as PNG, without antialiasing");
  say(kAlphaAndBlack,
      "have both transparent and black areas, and both were read as background. Use only one");
  return said;
}

}  // namespace moveseg
