// What a file is: an image, a video, an archive of those, or none of them.
#pragma once

#include "io/files.h"

namespace moveseg {

// An image may be in a format that cannot be read, so that reading it says so.
enum class FileKind { kImage, kVideo, kArchive, kOther };

// By the extension, in either case. That is all that is known of an archive's members.
FileKind kind_by_name(const fs::path& file);

enum class Wanted { kImages, kImagesAndVideos };

// Reads the file's first bytes if its name says nothing, and always if videos are wanted.
FileKind classify(const fs::path& file, Wanted wanted);

// Hidden files, and others that operating systems leave among images.
bool is_system_file(const std::string& name);

}  // namespace moveseg
