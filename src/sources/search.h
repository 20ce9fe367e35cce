// The images and videos that a path stands for, each classified once.
#pragma once

#include <vector>

#include "sources/archives/scanner.h"
#include "sources/kinds.h"

namespace moveseg {

// How photos are found and read. A run keeps the version that it began with.
// 1: Release 0.1 ignored colour profiles and a sensor's range, and could not read HEIC, AVIF or JPEG XL.
// 2: Release 0.2 guessed that range even where a file states it, and took a shard's masks for photos. One
// loose photo hid all archives beside it, and training left out videos.
inline constexpr int kDecoderVersion = 3;
inline constexpr int kFirstVersionWithVideos = 3;

struct Source {
  fs::path path;
  FileKind kind = FileKind::kImage;
};

struct Search {
  const ArchiveScanner& scanner;
  Wanted wanted = Wanted::kImages;
  int version = kDecoderVersion;
  // With Wanted::kImages, whether loose files that are named as videos count too. That opens no more files.
  bool named_videos = false;

  // Its loose files. Those in its archives too, if they are more: otherwise an archive is likely to be a
  // packed copy. Logs what it leaves out.
  std::vector<Source> in_folder(const fs::path& folder) const;

  // The files, with each archive replaced by its members. `origin` is the archive or list that the user
  // named.
  std::vector<Source> in_files(std::vector<fs::path> files, const fs::path& origin) const;
};

}  // namespace moveseg
