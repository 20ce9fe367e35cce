// Where a data set lies on this disk.
#pragma once

#include "sources/datasets/catalogue.h"

namespace moveseg {

// A set, or a part of it that is needed, is not on the disk.
class MissingDataset : public Error {
 public:
  using Error::Error;
};

struct DatasetNeeds {
  bool images = false;
  bool truth = false;
};

// A part is empty if the set has none, or if it is neither needed nor there.
struct DatasetFolder {
  fs::path folder;
  fs::path images;
  fs::path more_images;
  fs::path truth;
  fs::path list;
  fs::path classes;
  fs::path split;
};

// The request's `where` is the set's folder, a folder above it, or its file of annotations; without it the
// set is under `root`. Throws MissingDataset, which says what is lacking and how to get it.
DatasetFolder locate_dataset(const DatasetRequest& request, const fs::path& root, DatasetNeeds needs);

}  // namespace moveseg
