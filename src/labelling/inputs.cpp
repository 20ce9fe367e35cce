#include "labelling/inputs.h"

#include <unistd.h>

#include <array>
#include <cstdio>
#include <set>

#include "io/digest.h"
#include "io/error.h"
#include "io/text.h"
#include "sources/archives/members.h"
#include "sources/folders.h"
#include "sources/image_file.h"
#include "sources/search.h"

namespace moveseg {
namespace {

// Links are resolved in the folders but not in the last name, which is the one that the user knows.
fs::path anchored(const fs::path& file) {
  std::error_code error;
  const auto folder = fs::weakly_canonical(fs::absolute(file).parent_path(), error);
  return error ? fs::absolute(file) : folder / file.filename();
}

void add_path(const fs::path& path, const fs::path& relative, const ArchiveScanner& scanner,
              std::vector<Input>& inputs) {
  std::error_code absent;
  const bool is_folder = fs::is_directory(path, absent);
  if (!is_folder && kind_by_name(path) != FileKind::kArchive) {
    inputs.push_back(
        {anchored(path), relative, classify(path, Wanted::kImagesAndVideos) == FileKind::kVideo});
    return;
  }
  const auto base = is_folder ? fs::canonical(path) : anchored(path);
  const Search search{scanner, Wanted::kImagesAndVideos};
  for (const auto& [file, kind] : is_folder ? search.in_folder(base) : search.in_files({base}, base))
    inputs.push_back(
        {file, file == base ? relative : file.lexically_relative(base), kind == FileKind::kVideo});
}

void add_list(const fs::path& list, const ArchiveScanner& scanner, std::vector<Input>& inputs) {
  const auto folder = anchored(list).parent_path();
  for (const auto& entry : read_image_list(list)) {
    const auto below = anchored(entry).lexically_relative(folder);
    add_path(entry, below.empty() || *below.begin() == ".." ? entry.filename() : below, scanner, inputs);
  }
}

Input standard_input(const fs::path& out) {
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (isatty(STDIN_FILENO) == 0 && bytes.size() <= kMostImageBytes && std::feof(stdin) == 0 &&
         std::ferror(stdin) == 0)
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), stdin));
  if (bytes.size() > kMostImageBytes)
    throw Error("standard input has more than {}, which is the limit for a photo.",
                describe_bytes(kMostImageBytes));
  if (bytes.empty()) throw Error("standard input is empty. Pipe a photo in: move_predict - < photo.jpg");
  return {
      .source = anchored(out / kPredictionRecords / "stdin"), .relative = "stdin", .piped = std::move(bytes)};
}

}  // namespace

std::string photo_key_of(const Input& input) try {
  return fingerprint(input.is_video ? read_start(input.source, 1 << 20) : read_image_bytes(input.source));
} catch (const Error&) {
  return "";
}

std::vector<Input> find_inputs(const LabelOptions& options, const ArchiveScanner& scanner) {
  const auto& arguments = options.inputs;
  std::vector<Input> inputs;
  for (const fs::path argument : arguments) {
    if (argument == "-") {
      inputs.push_back(standard_input(options.out));
      continue;
    }
    std::error_code error;
    const auto status = fs::status(containing_file(argument), error);
    if (error) throw Error("cannot read {}: {}. Check the path.", argument.string(), error.message());
    // A shell's * also matches system files such as Thumbs.db.
    if (arguments.size() > 1 && fs::is_regular_file(status) && is_system_file(argument.filename())) continue;
    const auto before = inputs.size();
    is_image_list(argument) ? add_list(argument, scanner, inputs)
                            : add_path(argument, argument.filename(), scanner, inputs);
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
