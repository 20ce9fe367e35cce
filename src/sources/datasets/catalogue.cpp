#include "sources/datasets/catalogue.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "config/yaml.h"
#include "io/places.h"
#include "io/text.h"

namespace moveseg {
namespace {

constexpr int kFormatVersion = 1;

// Reads the keys of one YAML map, and refuses those that nobody asked for.
class Keys {
 public:
  Keys(const YAML::Node& map, fs::path file) : map_(map), file_(std::move(file)) {
    if (!map_.IsMap()) throw Error("{}: expected lines of the form 'key: value'.", file_.string());
  }

  YAML::Node node(const std::string& key) {
    known_.push_back(key);
    return map_[key] && !map_[key].IsNull() ? map_[key] : YAML::Node();
  }

  template <typename T>
  T get(const std::string& key, std::string_view expected, const T& fallback = {}) {
    const auto value = node(key);
    try {
      return value.IsNull() ? fallback : value.as<T>();
    } catch (const YAML::Exception&) {
      throw Error("{}, line {}: '{}' must be {}.", file_.string(), value.Mark().line + 1, key, expected);
    }
  }

  std::string text(const std::string& key) { return get<std::string>(key, "text"); }

  Places places(const std::string& key) {
    if (node(key).IsScalar()) return {text(key)};
    const auto texts = get<std::vector<std::string>>(key, "a path or a list of paths");
    return {texts.begin(), texts.end()};
  }

  void require(bool condition, std::string_view rule) const {
    if (!condition) throw Error("{}: {}.", file_.string(), rule);
  }

  void refuse_others() const {
    for (const auto& entry : map_) {
      const auto& key = entry.first.Scalar();
      if (std::ranges::count(known_, key) > 0) continue;
      const auto nearest = nearest_word(key, known_);
      throw Error("{}, line {}: unknown key '{}'.{}", file_.string(), entry.first.Mark().line + 1, key,
                  nearest.empty() ? "" : " Did you mean '" + nearest + "'?");
    }
  }

 private:
  const YAML::Node map_;
  fs::path file_;
  std::vector<std::string> known_;
};

bool stays_inside(const fs::path& path) {
  return path.is_relative() && std::find(path.begin(), path.end(), "..") == path.end();
}

DatasetDownload read_download(Keys keys) {
  const DatasetDownload entry{
      .source = {.url = keys.text("url"), .sha256 = keys.text("sha256"), .md5 = keys.text("md5")},
      .into = keys.text("into"),
      .provides = keys.text("provides")};
  keys.refuse_others();
  keys.require(!entry.source.url.empty() && !entry.provides.empty(), "a download needs 'url' and 'provides'");
  keys.require(stays_inside(entry.into) && stays_inside(entry.provides),
               "'into' and 'provides' must lie inside the data root");
  return entry;
}

SplitFile read_split(Keys keys) {
  const SplitFile split{.file = keys.text("file"), .train = keys.text("train"), .test = keys.text("test")};
  keys.refuse_others();
  keys.require(!split.file.empty() && !split.train.empty() && !split.test.empty(),
               "'split' needs 'file', 'train' and 'test'");
  return split;
}

Measure read_measure(Keys& keys) {
  const auto task = keys.text("task");
  if (task == "saliency") return Measure::kSaliency;
  if (task == "corloc") return Measure::kCorloc;
  if (task == "detection") return Measure::kDetection;
  if (task == "video") return Measure::kVideo;
  keys.require(task.empty(), "'task' must be saliency, corloc, detection or video");
  return Measure::kNothing;
}

Dataset read_dataset(const fs::path& file) {
  Keys keys(read_yaml(file), file);
  keys.require(keys.get<int>("version", "a whole number", kFormatVersion) == kFormatVersion,
               "this program reads only 'version: 1'; a newer release may read this file");
  Dataset dataset{.name = file.stem().string(),
                  .description = file,
                  .title = keys.text("title"),
                  .credit = keys.text("credit"),
                  .homepage = keys.text("homepage"),
                  .instructions = keys.text("instructions"),
                  .measure = read_measure(keys),
                  .folders = keys.places("folders"),
                  .images = keys.places("photos"),
                  .more_images = keys.places("more_photos"),
                  .truth = keys.places("truth"),
                  .list = keys.places("list"),
                  .classes = keys.places("classes"),
                  .count = keys.get<int64_t>("count", "a whole number"),
                  .paper = keys.get<Figures>("paper", "a map from metric to number"),
                  .paper_bilateral = keys.get<Figures>("paper_bilateral", "a map from metric to number"),
                  .paper_note = keys.text("paper_note")};
  if (const auto split = keys.node("split"); !split.IsNull()) dataset.split = read_split({split, file});
  const bool one_split = dataset.split.file.empty();
  dataset.train_count = keys.get<int64_t>("train_count", "a whole number", one_split ? dataset.count : 0);
  for (const auto& entry : keys.get<std::vector<YAML::Node>>("downloads", "a list")) {
    dataset.downloads.push_back(read_download({entry, file}));
  }
  keys.refuse_others();
  keys.require(!dataset.images.empty(), "'photos' must name the folder of photos");
  keys.require(dataset.truth.empty() == (dataset.measure == Measure::kNothing),
               "'task' and 'truth' go together");
  keys.require(one_split || !dataset.list.empty(), "'split' needs a 'list'");
  return dataset;
}

// The YAML file that describes the NAME of NAME or NAME=DIR; empty if there is none.
fs::path description_of(const std::string& text) {
  fs::path name = text.substr(0, text.find('='));
  if (name.extension() == ".yaml" || name.extension() == ".yml") return name;
  if (std::ranges::count(dataset_names(), name.string()) == 0) return {};
  return installed_folder() / "datasets" / (name.string() + ".yaml");
}

}  // namespace

std::vector<std::string> dataset_names() {
  std::vector<std::string> names;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(installed_folder() / "datasets", absent)) {
    if (entry.path().extension() == ".yaml") names.push_back(entry.path().stem().string());
  }
  std::ranges::sort(names);
  return names;
}

bool names_dataset(const std::string& text) {
  return !description_of(text).empty();
}

DatasetRequest request_dataset(const std::string& text) {
  const auto equals = text.find('=');
  const auto description = description_of(text);
  if (description.empty()) {
    const auto nearest = nearest_word(lower_case(text.substr(0, equals)), dataset_names());
    throw UsageError("'{}' is no data set.{} Give NAME or NAME=DIR, where NAME is a YAML file or one of: {}.",
                     text.substr(0, equals), nearest.empty() ? "" : " Did you mean '" + nearest + "'?",
                     fmt::join(dataset_names(), ", "));
  }
  if (equals == std::string::npos) return {.dataset = read_dataset(description)};
  auto where = text.substr(equals + 1);
  if (where.empty()) throw UsageError("'{}' lacks a folder after the '='.", text);
  // Shells do not expand the tilde in NAME=~/DIR.
  if (where.starts_with("~/")) where.replace(0, 1, environment("HOME"));
  return {.dataset = read_dataset(description), .where = where};
}

std::string how_to_get(const Dataset& dataset) {
  if (!dataset.downloads.empty()) {
    const bool installed = dataset.description.parent_path() == installed_folder() / "datasets";
    return fmt::format("`move_data {}` downloads it.",
                       installed ? dataset.name : dataset.description.string());
  }
  return dataset.instructions + (dataset.homepage.empty() ? "" : " Home page: " + dataset.homepage);
}

}  // namespace moveseg
