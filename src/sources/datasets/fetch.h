// Getting data sets onto the disk.
#pragma once

#include <string>

#include "sources/datasets/catalogue.h"

namespace moveseg {

struct DatasetStatus {
  bool complete = false;
  bool found = false;
  std::string text;  // "250 of 1000 images in data/ECSSD"
};

// Counts the images that are on the disk with their ground truth.
DatasetStatus dataset_status(const Dataset& dataset, const fs::path& root);

// Downloads what the set lacks to ROOT/downloads/NAME, verifies it and unpacks it. Archives that are there
// already are used, and all are kept. Throws unless the set ends up complete.
DatasetStatus fetch_dataset(const Dataset& dataset, const fs::path& root);

}  // namespace moveseg
