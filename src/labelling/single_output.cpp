#include "labelling/single_output.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "labelling/formats.h"
#include "sources/folders.h"

namespace moveseg {
namespace {

// The mask unless another is asked for; null for one that is no single file.
const Format* wanted_format(const LabelOptions& options) {
  for (const auto& format : all_formats()) {
    if (options.asks_for(format) && format.encode != nullptr && format.encode_object == nullptr)
      return &format;
  }
  return options.write.empty() ? &format_named("masks") : nullptr;
}

bool names_one_image(const std::vector<std::string>& inputs) {
  if (inputs.size() != 1 || fs::is_directory(inputs[0]) || is_image_list(inputs[0])) return false;
  const auto kind = classify(inputs[0], Wanted::kImagesAndVideos);
  return kind != FileKind::kVideo && kind != FileKind::kArchive;
}

}  // namespace

SingleOutput::SingleOutput(LabelOptions& options, const World& world) : options_(options) {
  if (!names_one_image(options.inputs) || world.size() > 1)
    throw UsageError(
        "standard output takes the result of one photo, from one process. For more, give --out a folder.");
  const auto* output = wanted_format(options);
  if (options.write.size() > 1 || output == nullptr)
    throw UsageError(
        "standard output takes one file. Give one --write that makes a file for each photo, or give --out a "
        "folder.");
  if (isatty(STDOUT_FILENO) != 0 && (output->extension == ".png" || output->extension == ".jpg"))
    throw UsageError("standard output is a terminal. Redirect it, as in > result{}.", output->extension);
  options.out = fs::temp_directory_path() / "move-predict-XXXXXX";
  if (mkdtemp(options.out.data()) == nullptr) throw write_error(options.out);
}

SingleOutput::~SingleOutput() {
  std::error_code ignored;
  fs::remove_all(options_.out, ignored);
}

void SingleOutput::print(const Labelling& labelling) const {
  if (labelling.images.empty()) throw Error("the photo could not be labelled, so nothing was written.");
  write_all(STDOUT_FILENO,
            read_bytes(options_.out / wanted_format(options_)->file(labelling.images.front().item)),
            "standard output");
}

}  // namespace moveseg
