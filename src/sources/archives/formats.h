// One reader for each kind of archive. Errors call the archive or the member "it"; the caller adds the name.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>

#include "io/files.h"

namespace moveseg {

// The bytes of an archive: a whole file, or a member of a tar file.
struct FileRange {
  fs::path file;
  uint64_t begin = 0;
  uint64_t size = 0;
  uint64_t stamp = 0;  // Differs when the file has changed, or the way in which its format is listed.
};

struct Member {
  std::string name;
  uint64_t place = 0;  // Where the format finds it again. In a tar file, the offset of its bytes.
  uint64_t size = 0;
};

inline Error compressed_whole() {
  return Error("it is compressed as a whole, so it cannot be read in place. Decompress it to a plain .tar.");
}

using AddMember = std::function<void(Member)>;

// These throw on damage, after adding all the members that they can find.
using MemberLister = void(const FileRange& archive, const AddMember& add);
MemberLister list_parquet, list_tar, list_zip;

// These are thread-safe.
using MemberReader = std::string(const FileRange& archive, const Member& member);
MemberReader read_parquet, read_tar, read_zip;

struct ArchiveFormat {
  std::string_view ending;
  MemberLister* list = nullptr;  // Null for one that can only be unpacked.
  MemberReader* read = nullptr;
  uint64_t revision = 0;  // Raise it when `list` gives other members, so that stored indexes are made anew.
};

inline constexpr auto kArchiveFormats = std::to_array<ArchiveFormat>({
    {".tar", list_tar, read_tar},
    {".zip", list_zip, read_zip},
    {".parquet", list_parquet, read_parquet, 1},
    {".tgz"},
    {".tar.gz"},
    {".tar.bz2"},
    {".tar.xz"},
});

// By the file's name. Null for no archive.
const ArchiveFormat* archive_format(const fs::path& file);

}  // namespace moveseg
