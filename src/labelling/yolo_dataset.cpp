// A data set on which Ultralytics trains: data.yaml, and images/ and labels/, each with train/ and val/.
#include <spdlog/spdlog.h>

#include <algorithm>
#include <map>
#include <regex>

#include "io/digest.h"
#include "io/text.h"
#include "labelling/collections.h"
#include "labelling/formats.h"
#include "labelling/text_formats.h"
#include "labelling/yolo_split.h"
#include "sources/archives/members.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

constexpr std::array kImageExtensions = {".jpg", ".png"};
constexpr int kLongestJpegSide = 65500;

struct Example {
  Item item;
  bool validation = false;
};

// The extension under which Ultralytics sees the file as we do, or "". It would overwrite a JPEG that has
// anything after its end marker, even through a link.
std::string plain_extension(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xD8") && bytes.ends_with("\xFF\xD9")) return ".jpg";
  return bytes.starts_with("\x89PNG") && bytes.find("eXIf") == std::string_view::npos ? ".png" : "";
}

// Relative, so that it survives when photos and labels move together. Those with no folder in common do not.
fs::path link_target(const fs::path& source, const fs::path& link) {
  const auto folder = fs::weakly_canonical(link.parent_path());
  return *++source.begin() == *++folder.begin() ? source.lexically_relative(folder) : source;
}

class YoloDataset {
 public:
  YoloDataset(Finished& finished, fs::path entry)
      : finished_(finished),
        folder_(finished.folder),
        out_(fs::canonical(folder_.path())),
        entry_(std::move(entry)) {
    for (const auto& image : finished.result.images) inputs_.insert(image.item.name);
  }

  void write() {
    auto examples = all_examples();
    sort_for_reading(examples, [](const Example& example) { return example.item.source; });
    std::vector<fs::path> missing;
    for (const auto& example : examples) {
      finished_.check_stop();
      const auto image = image_file(out_, example.item);
      if (std::error_code absent; fs::exists(containing_file(image), absent)) {
        add(example);
      } else {
        missing.push_back(image);
      }
    }
    if (!missing.empty()) {
      spdlog::warn(
          "the YOLO data set has labels for {} no longer found, such as {}. If they have moved, label them "
          "again from there.",
          counted(std::ssize(missing), "photo"), missing.front().string());
    }
    folder_.write(entry_ / "data.yaml", yolo_data_yaml(std::ranges::any_of(examples, &Example::validation)));
  }

 private:
  fs::path label(const Item& item, bool validation) const {
    return yolo_dataset_file(entry_, "labels", validation, item, ".txt");
  }
  fs::path image(const Example& example, std::string_view extension) const {
    return yolo_dataset_file(entry_, "images", example.validation, example.item, extension);
  }

  // A label that a person has changed or moved keeps its side, and takes the rest of its video along.
  std::vector<Example> all_examples() const {
    std::vector<Item> items;
    const auto own = (out_ / entry_ / "").native();
    finished_.log.for_each([&](const Record& record) {
      if (!record.item.source.native().starts_with(own)) items.push_back(record.item);
    });
    const auto split = validation_split(items, rooted_names(items, out_).names);
    std::map<std::string, bool> pinned;
    std::map<std::string, bool> pinned_sources;
    for (const auto& item : items) {
      for (const bool side : {false, true}) {
        if (is_persons(label(item, side), item))
          pinned[item.name] = pinned_sources[item.source_name()] = side;
      }
    }
    if (!items.empty() && items.front().source_name() == items.back().source_name()) pinned_sources.clear();
    std::vector<Example> examples;
    for (size_t i = 0; const auto& item : items) {
      examples.push_back({item, split[i++]});
      if (pinned_sources.contains(item.source_name()))
        examples.back().validation = pinned_sources.at(item.source_name());
      if (pinned.contains(item.name)) examples.back().validation = pinned.at(item.name);
    }
    return examples;
  }

  // --overwrite reaches only the photos that the command names.
  bool is_persons(const fs::path& file, const Item& item) const {
    if (folder_.owner(file) != Owner::kPerson || (folder_.rules().overwrite && inputs_.contains(item.name)))
      return false;
    folder_.count_as_kept(file);
    return true;
  }

  void add(const Example& example) try {
    const auto& [item, side] = example;
    const auto placed = place_image(example);
    const auto record = finished_.record(item);
    const double tolerance = finished_.polygon_tolerance;
    const auto made_from = hash64(to_line(record) + (tolerance > 0 ? fmt::format(" {}", tolerance) : ""));
    if (!is_persons(label(item, side), item) && folder_.is_due(label(item, side), made_from))
      folder_.write(label(item, side), yolo_polygons(labels_of(record, tolerance)), made_from);
    std::vector others = {label(item, !side)};
    for (const auto* extension : kImageExtensions)
      others.insert(others.end(), {image(example, extension), image({item, !side}, extension)});
    for (const auto& other : others) {
      if (other != placed && !is_persons(other, item)) folder_.remove(other);
    }
  } catch (const UnreadableImage& error) {
    finished_.fail(error.what());
  }

  // Links the image where that is safe, and else copies or converts it. Returns the file's name.
  fs::path place_image(const Example& example) {
    const auto source = image_file(out_, example.item);
    const auto target = link_target(source, out_ / image(example, ".jpg"));
    const auto made_from = hash64(target.native(), hash64(size_and_time(containing_file(source))));
    for (const auto* extension : kImageExtensions) {
      if (folder_.is_current(image(example, extension), made_from)) return image(example, extension);
    }
    auto bytes = read_image_bytes(source);
    const bool is_plain = !plain_extension(bytes).empty();
    if (!is_plain) {
      const auto pixels = network_image(original_of(decode_image(bytes, source)));
      bytes = std::max(pixels.cols, pixels.rows) > kLongestJpegSide ? encode_png(pixels)
                                                                    : encode_jpeg(pixels, 95);
    }
    auto name = image(example, plain_extension(bytes));
    // A copy of the label folder may hold the photo itself where the link was.
    const bool is_copy = fs::is_regular_file(fs::symlink_status(out_ / name));
    const bool is_same = is_copy && hash_file(out_ / name) == hash64(bytes);
    if (!is_same && is_persons(name, example.item)) return name;
    std::error_code packed;
    const bool can_link =
        is_plain && !is_copy && source.has_extension() && fs::is_regular_file(source, packed);
    if (!can_link || !folder_.link(name, target, made_from)) folder_.write(name, bytes, made_from);
    return name;
  }

  Finished& finished_;
  OwnedFolder& folder_;
  fs::path out_;
  fs::path entry_;
  std::set<std::string> inputs_;
};

}  // namespace

fs::path yolo_dataset_file(const fs::path& folder, std::string_view kind, bool validation, const Item& item,
                           std::string_view extension) {
  // Ultralytics finds a label by replacing the last "/images/" of its image's path.
  static const std::regex images("(^|/)(images_*)(?=/)");
  const bool is_safe = item.name.find("images") == std::string::npos;
  return Item{is_safe ? item.name : std::regex_replace(item.name, images, "$1$2_")}.file(
      folder / kind / (validation ? "val" : "train"), extension);
}

// Without a `path`, the folders are relative to this file.
std::string yolo_data_yaml(bool has_validation) {
  return fmt::format("# Model-labelled by MOVE\ntrain: images/train\nval: images/{}\nnames:\n  0: object\n",
                     has_validation ? "val" : "train");
}

void write_yolo_dataset(Finished& finished, const fs::path& folder) {
  YoloDataset(finished, folder).write();
}

}  // namespace moveseg
