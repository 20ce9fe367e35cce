// The data sets that datasets/*.yaml describe. docs/datasets.md explains each key.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "io/downloads/download.h"
#include "io/files.h"

namespace moveseg {

// What a set is a benchmark for.
enum class Measure { kNothing, kSaliency, kCorloc, kDetection, kVideo };

// One file to fetch. Its paths start at the data root.
struct DatasetDownload {
  Download source;
  fs::path into;
  fs::path provides;
};

// A file that assigns each numbered image to a split, and its words for the two splits.
struct SplitFile {
  fs::path file;
  std::string train;
  std::string test;
};

// Paths to try in turn.
using Places = std::vector<fs::path>;

// Metric to value.
using Figures = std::map<std::string, double>;

struct Dataset {
  std::string name;
  fs::path description;  // The YAML file.
  std::string title;
  std::string credit;
  std::string homepage;
  std::string instructions;
  Measure measure = Measure::kNothing;

  Places folders;  // Under the data root; the rest are under that folder.
  Places images;
  Places more_images;
  Places truth;
  Places list;
  Places classes;
  SplitFile split;

  int64_t count = 0;  // 0 if any count is right.
  int64_t train_count = 0;
  Figures paper;
  Figures paper_bilateral;
  std::string paper_note;
  std::vector<DatasetDownload> downloads;

  // Whether its truth is a mask for each image, and not boxes.
  bool has_mask_files() const { return measure == Measure::kSaliency || measure == Measure::kVideo; }
};

// A set as a user asks for it.
struct DatasetRequest {
  Dataset dataset;
  fs::path where;  // Empty if it is to be found under the data root.
};

// The installed sets, in order.
std::vector<std::string> dataset_names();

// Whether `text` is NAME or NAME=DIR, for an installed set or a YAML file.
bool names_dataset(const std::string& text);

// Throws a UsageError that offers the nearest name.
DatasetRequest request_dataset(const std::string& text);

// A sentence or two.
std::string how_to_get(const Dataset& dataset);

}  // namespace moveseg
