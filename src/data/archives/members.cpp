#include "data/archives/members.h"

#include <sys/stat.h>

#include <array>
#include <cerrno>

#include "data/archives/index.h"
#include "data/image_search.h"
#include "io/digest.h"
#include "io/text.h"

namespace moveseg {
namespace {

constexpr uint64_t kLargestImage = uint64_t{1} << 30;

struct ArchiveFormat {
  std::string_view extension;
  MemberLister* list;
  MemberReader* read;
};

constexpr auto kFormats = std::to_array<ArchiveFormat>(
    {{".tar", list_tar, read_tar}, {".zip", list_zip, read_zip}, {".parquet", list_parquet, read_parquet}});

struct OpenArchive {
  FileRange range;
  ArchiveFormat format;
  std::shared_ptr<const ArchiveIndex> index;
};

OpenArchive open_range(const fs::path& name, const FileRange& range) {
  for (const auto& format : kFormats) {
    if (lower_case(name.extension()) == format.extension)
      return {range, format, index_of(range, format.list)};
  }
  throw Error("it is compressed as a whole, so it cannot be read in place. Decompress it to a plain .tar.");
}

// The archive that `path` is, with a null member; or the innermost that it leads through, with its member.
std::pair<OpenArchive, const Member*> locate(const fs::path& path) {
  const auto file = containing_file(path);
  std::error_code error;
  const auto size = fs::file_size(file, error);
  if (error) throw Error("{}", error.message());
  auto archive = open_range(file, {file, 0, size, file_stamp(fs::absolute(file))});
  fs::path name;
  for (const auto& part : fs::path(path.native().substr(file.native().size())).relative_path()) {
    name /= part;
    const auto* member = archive.index->find(name.native());
    if (member == nullptr || kind_by_extension(name) != FileKind::kArchive) continue;
    if (archive.format.read != read_tar) throw Error("it lies within another archive. Unpack that.");
    // A truncated archive may end within its member.
    const auto place = std::min(member->place, archive.range.size);
    archive = open_range(std::exchange(name, {}),
                         {file, archive.range.begin + place,
                          std::min(member->size, archive.range.size - place), archive.range.stamp});
  }
  const auto* member = archive.index->find(name.native());
  if (member == nullptr && !name.empty()) throw Error("its archive has no such member. Check the path.");
  return {std::move(archive), member};
}

}  // namespace

fs::path containing_file(const fs::path& path) {
  struct stat status{};
  auto file = path;
  while (stat(file.c_str(), &status) != 0 && errno == ENOTDIR) file = file.parent_path();
  return kind_by_extension(file) == FileKind::kArchive ? file : path;
}

uint64_t file_stamp(const fs::path& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) stat(containing_file(path).c_str(), &status);
  return hash64(fmt::format("{} {} {}.{} {}.{}", path.string(), status.st_size, status.st_mtim.tv_sec,
                            status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec));
}

std::vector<std::string> archive_contents(const fs::path& archive) try {
  const auto index = locate(archive).first.index;
  std::vector<std::string> paths;
  for (const auto& member : index->members) paths.push_back(archive.native() + "/" + member.name);
  if (!index->damage.empty()) paths.push_back(archive);
  return paths;
} catch (const Error&) {
  return {archive};
}

std::string read_member(const fs::path& path) {
  const auto [archive, member] = locate(path);
  if (member == nullptr) {
    const auto& damage = archive.index->damage;
    throw Error("{}",
                damage.empty() ? "it is an archive, and not one image. Name one of its members." : damage);
  }
  if (member->size > kLargestImage)
    throw Error("it has {}, more than any image. Remove it.",
                describe_bytes(static_cast<double>(member->size)));
  return archive.format.read(archive.range, *member);
}

}  // namespace moveseg
