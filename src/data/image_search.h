// Finds the images in a folder.
#pragma once

#include <string>
#include <vector>

#include "io/files.h"

namespace moveseg {

// The images under `folder` at any depth, sorted. System files such as .DS_Store are left out, but images in
// formats that cannot be read are listed, so that read_image names them. Throws if the folder cannot be read.
std::vector<fs::path> find_images(const fs::path& folder);

enum class FileKind { kImage, kVideo, kArchive, kOther };

// In either case.
FileKind kind_by_extension(const fs::path& file);

// By the extension. Where that says nothing, by the first bytes.
FileKind kind_of(const fs::path& file);

// By the content, which also tells videos. Where that says nothing, by the extension.
FileKind kind_by_content(const fs::path& file);

// Hidden files, and others that operating systems leave among images.
bool is_system_file(const std::string& name);

// A pipe, or a file that ends in .txt, .lst or .list and is no image.
bool is_image_list(const fs::path& file);

// A list's paths, one a line. A relative one is looked for beside the list, then in the working folder.
std::vector<fs::path> read_image_list(const fs::path& list);

// All files under `folder` but hidden and system ones, sorted. Links are followed, and no folder is entered
// twice. What our own programs wrote is left out, so that it is never taken for photos: a label folder's
// outputs, a run's sample grids, and a cache's labels and scenes.
std::vector<fs::path> find_files(const fs::path& folder);

// Whether the path is an archive, or a folder with one in it or in a direct subfolder.
bool holds_archives(const fs::path& path);

// The hidden folder in which move_predict keeps its records. It has an entry named after each folder beside
// it that move_predict fills.
inline constexpr std::string_view kPredictionRecords = ".move-predict";

}  // namespace moveseg
