#include "labelling/summary.h"

#include <algorithm>

#include "io/text.h"

namespace moveseg {
namespace {

std::string first_lines(const std::set<std::string>& lines, std::string_view rest) {
  constexpr size_t kShown = 10;
  std::string text;
  for (size_t shown = 0; const auto& line : lines) {
    if (shown++ == kShown) return fmt::format("{}\n  and {} more{}.", text, lines.size() - kShown, rest);
    text += "\n  " + line;
  }
  return text;
}

}  // namespace

std::string count_labels(const Labelling& labelling) {
  int64_t objects = 0;
  for (const auto& image : labelling.images) objects += image.objects;
  return fmt::format("{} labelled ({} now, {} already done), with {}; {} skipped.",
                     counted(std::ssize(labelling.images), "photo"), labelling.written,
                     std::ssize(labelling.images) - labelling.written, counted(objects, "object"),
                     counted(std::ssize(labelling.failures), "file"));
}

std::string summarise(const Labelling& labelling) {
  auto text = count_labels(labelling) + first_lines(labelling.failures, ", which the report lists");
  if (labelling.kept.empty()) return text;
  text += fmt::format("\n{} kept, which a person changed or added; --overwrite replaces them:{}",
                      counted(std::ssize(labelling.kept), "file"), first_lines(labelling.kept, ""));
  if (const auto corrected = std::ranges::count(labelling.images, true, &LabelledImage::corrected);
      corrected > 0)
    text += fmt::format("\nThe other formats follow {}.", counted(corrected, "corrected mask"));
  return text;
}

}  // namespace moveseg
