// Within a data set, an image is known by its name: its path under the folder of images, without the
// extension. Its file, its ground truth and its prediction share that name.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "sources/datasets/dataset_folder.h"

namespace moveseg {

enum class Split { kTrain, kTest };

// Of a relative path as a list or an annotation spells it, with or without an extension.
std::string image_name(std::string file_name);

// The names in the set's list, each once. Only for a set that has one.
std::vector<std::string> listed_names(const Dataset& dataset, const DatasetFolder& folder, Split split);

enum class FileRole { kImage, kMask, kPrediction };
constexpr auto names_of(FileRole /*choice*/) {
  return std::array{"photo", "mask", "prediction"};
}

// The images under a folder, by name.
class NamedFiles {
 public:
  // Among masks or predictions of one name, the PNG counts.
  NamedFiles(fs::path folder, FileRole role);

  // Sorted.
  std::vector<std::string> names() const;
  bool contains(const std::string& name) const { return files_.contains(name); }
  // One file for each name. Throws if any is missing or ambiguous.
  std::vector<fs::path> files_for(const std::vector<std::string>& names) const;

 private:
  fs::path choose(const std::vector<fs::path>& namesakes) const;
  std::string hint_for(const std::string& missing) const;

  fs::path folder_;
  FileRole role_;
  std::map<std::string, std::vector<fs::path>> files_;
};

// "a, b, c and 7 more"
std::string first_few(const std::vector<std::string>& names);

// "ecssd has 250 of its 1000 photos"
std::string describe_shortfall(const Dataset& dataset, int64_t found, int64_t expected);

// Says nothing if `expected` is 0.
void warn_of_count(const Dataset& dataset, const DatasetFolder& folder, int64_t found, int64_t expected);

}  // namespace moveseg
