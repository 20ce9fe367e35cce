#include "labelling/inputs.h"

#include <set>

#include "data/image_search.h"
#include "io/error.h"

namespace moveseg {
namespace {

// Links are resolved in the folders but not in the last name, which is the one that the user knows.
fs::path anchored(const fs::path& file) {
  std::error_code error;
  const auto folder = fs::weakly_canonical(fs::absolute(file).parent_path(), error);
  return error ? fs::absolute(file) : folder / file.filename();
}

void add_path(const fs::path& path, const fs::path& relative, std::vector<Input>& inputs) {
  if (std::error_code absent; !fs::is_directory(path, absent)) {
    inputs.push_back({anchored(path), relative, kind_of(path) == FileKind::kVideo});
    return;
  }
  const auto folder = fs::canonical(path);
  for (const auto& file : find_files(folder)) {
    const auto kind = kind_of(file);
    if (kind != FileKind::kOther)
      inputs.push_back({file, file.lexically_relative(folder), kind == FileKind::kVideo});
  }
}

void add_list(const fs::path& list, std::vector<Input>& inputs) {
  const auto folder = anchored(list).parent_path();
  for (const auto& entry : read_image_list(list)) {
    const auto below = anchored(entry).lexically_relative(folder);
    add_path(entry, below.empty() || *below.begin() == ".." ? entry.filename() : below, inputs);
  }
}

}  // namespace

std::vector<Input> find_inputs(const std::vector<std::string>& arguments) {
  if (arguments.empty())
    throw UsageError("name the photos to label: move_predict --out labels PHOTO_OR_DIR...");
  std::vector<Input> inputs;
  for (const fs::path argument : arguments) {
    std::error_code error;
    const auto status = fs::status(argument, error);
    if (error) throw Error("cannot read {}: {}. Check the path.", argument.string(), error.message());
    // A shell's * also matches system files such as Thumbs.db.
    if (arguments.size() > 1 && fs::is_regular_file(status) && is_system_file(argument.filename())) continue;
    const auto before = inputs.size();
    is_image_list(argument) ? add_list(argument, inputs) : add_path(argument, argument.filename(), inputs);
    if (inputs.size() == before) {
      throw Error("there is no photo or video in {}. Name a folder, or a list, that has some.",
                  argument.string());
    }
  }
  if (inputs.empty()) throw Error("none of the files is a photo or a video. Name some that are.");
  std::set<std::string> seen;
  std::erase_if(inputs, [&](const Input& input) { return !seen.insert(input.source).second; });
  return inputs;
}

}  // namespace moveseg
