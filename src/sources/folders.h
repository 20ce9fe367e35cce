// The files in a folder, or in a list of them.
#pragma once

#include <vector>

#include "sources/kinds.h"

namespace moveseg {

// The hidden folder in which move_predict keeps its records. It has an entry named after each folder beside
// it that move_predict fills.
inline constexpr std::string_view kPredictionRecords = ".move-predict";

// All files under `folder` but hidden and system ones, sorted. Links are followed, and no folder is entered
// twice. What our own programs wrote is left out, so that it is never taken for photos: a label folder's
// outputs, a run's sample grids, and a cache's labels, scenes and frames. Throws if the folder cannot be
// read.
std::vector<fs::path> find_files(const fs::path& folder);

// Those of them that are images.
std::vector<fs::path> find_images(const fs::path& folder);

// Whether the path is an archive, or a folder with one in it or in a direct subfolder.
bool holds_archives(const fs::path& path);

// A pipe, or a file that ends in .txt, .lst or .list and is no image.
bool is_image_list(const fs::path& file);

// A list's paths, one a line. A relative one is looked for beside the list, then in the working folder.
std::vector<fs::path> read_image_list(const fs::path& list);

}  // namespace moveseg
