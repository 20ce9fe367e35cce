// A data set on which Ultralytics trains: data.yaml, and images/ and labels/, each with train/ and val/.

#include <algorithm>
#include <regex>
#include <set>

#include "data/image_file.h"
#include "data/image_search.h"
#include "io/digest.h"
#include "io/text.h"
#include "labelling/annotations.h"
#include "labelling/collections.h"

namespace moveseg {
namespace {

constexpr uint64_t kValidationShare = 10;

// The user's own validation folder, or else a tenth by hash, so that more images move none.
std::vector<bool> validation_split(const Finished& finished) {
  std::vector<bool> split;
  const auto is_mixed = [&] { return std::set(split.begin(), split.end()).size() == 2; };
  const std::regex validation("val(id|idation|[0-9]+)?/.*");
  for (const auto& name : rooted_names(finished).names) split.push_back(std::regex_match(name, validation));
  if (is_mixed()) return split;
  split.clear();
  for (const auto& item : finished.items) split.push_back(hash64(item.name) % kValidationShare == 0);
  if (is_mixed()) return split;
  std::fill(split.begin(), split.end(), false);
  if (split.size() > 1) split.back() = true;
  return split;
}

// Ultralytics finds a label by replacing the last "/images/" of its image's path.
std::string safe_name(const std::string& name) {
  static const std::regex images("(^|/)(images_*)(?=/)");
  return std::regex_replace(name, images, "$1$2_");
}

// The extension under which Ultralytics sees the file as we do, or "". It would overwrite a JPEG that has
// anything after its end marker, even through a link.
std::string plain_extension(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xD8") && bytes.ends_with("\xFF\xD9")) return ".jpg";
  return bytes.starts_with("\x89PNG") && bytes.find("eXIf") == std::string_view::npos ? ".png" : "";
}

// Links the image where that is safe, and else copies or converts it. Returns the new file.
fs::path place_image(const fs::path& source, const fs::path& stem) {
  const auto bytes = read_image_bytes(source);
  const auto extension = plain_extension(bytes);
  const fs::path file = stem.string() + (extension.empty() ? ".jpg" : extension);
  make_folder(file.parent_path());
  fs::remove(file);
  if (std::error_code no_links;
      !extension.empty() && source.has_extension() && fs::is_regular_file(source, no_links)) {
    fs::create_symlink(source, file, no_links);
    if (!no_links) return file;
  }
  write_atomically(file, extension.empty() ? encode_jpeg(read_image(source), 95) : bytes, Survives::kProcess);
  return file;
}

// Only what an earlier run wrote, by its list.
void remove_stale_files(const fs::path& folder, const std::set<std::string>& current, const fs::path& list) {
  for (const auto& earlier : split_at_nulls(fs::exists(list) ? read_bytes(list) : "")) {
    if (!current.contains(earlier)) fs::remove(folder / earlier);
  }
  write_atomically(list, join_with_nulls(current), Survives::kProcess);
}

}  // namespace

void write_yolo_dataset(const Finished& finished, const fs::path& folder) {
  const auto out = fs::canonical(finished.out);
  const auto split = validation_split(finished);
  std::set<std::string> files;
  for (size_t i = 0; const auto& item : finished.items) {
    const auto name = (split[i++] ? "val/" : "train/") + safe_name(item.name);
    files.insert(place_image(image_file(out, item), folder / "images" / name).lexically_relative(folder));
    const auto label = *files.insert("labels/" + name + ".txt").first;
    write_atomically(folder / label, yolo_polygons(finished.record(item)), Survives::kProcess);
  }
  remove_stale_files(folder, files, out / kPredictionRecords / "yolo-dataset-files");
  // Without a `path`, the folders are relative to this file.
  write_atomically(
      folder / "data.yaml",
      fmt::format("# Model-labelled by MOVE\ntrain: images/train\nval: images/{}\nnames:\n  0: object\n",
                  split.size() > 1 ? "val" : "train"));
}

}  // namespace moveseg
