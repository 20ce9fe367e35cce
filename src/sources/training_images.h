// The images that `data.train` stands for.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/files.h"
#include "sources/archives/scanner.h"
#include "sources/datasets/image_names.h"
#include "sources/training_set.h"

namespace moveseg {

// `source` is a folder, an archive, a video, a list file, or a data set as NAME (under `root`) or NAME=DIR.
// Videos are among the result, for sources/frames.h to replace.
// The order is always the same. Warns of an unexpected count; throws, with the cure, if there is no image.
std::vector<fs::path> training_images(const std::string& source, const fs::path& root,
                                      const ArchiveScanner& scanner = {},
                                      int decoder_version = kDecoderVersion);

// The data set that `source` names, if it names one.
std::optional<DatasetRequest> training_dataset(const std::string& source);

// Throws, with the cure, unless `source` is on the disk. Lists no images.
void require_training_source(const std::string& source, const fs::path& root);

// Those of a set's images that are on the disk.
std::vector<fs::path> dataset_images(const Dataset& dataset, const DatasetFolder& folder, Split split,
                                     const ArchiveScanner& scanner = {});

}  // namespace moveseg
