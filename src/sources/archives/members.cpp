#include "sources/archives/members.h"

#include <sys/stat.h>

#include <array>
#include <cerrno>

#include "io/digest.h"
#include "io/text.h"
#include "sources/archives/index.h"
#include "sources/image_file.h"
#include "sources/kinds.h"

namespace moveseg {
namespace {

constexpr int kDeepestNesting = 8;

struct OpenArchive {
  FileRange range;
  ArchiveFormat format;
  std::shared_ptr<const ArchiveIndex> index;

  // A zip file's name that is not UTF-8 is in code page 437, by its specification.
  std::string shown_name(const Member& member) const {
    const bool is_legacy = format.read == read_zip && !is_utf8(member.name);
    return is_legacy ? recode(member.name, "CP437").text : member.name;
  }
  const Member* find(const std::string& name) const {
    const auto* member = index->find(name);
    if (member != nullptr || format.read != read_zip) return member;
    const auto [stored, unread] = recode(name, "UTF-8", "CP437");
    return unread == 0 ? index->find(stored) : nullptr;
  }
};

OpenArchive open_range(const fs::path& name, FileRange range) {
  const auto* format = archive_format(name);
  if (format == nullptr || format->list == nullptr) throw compressed_whole();
  range.stamp += format->revision;
  return {range, *format, index_of(range, format->list)};
}

// The archive that `path` is, with a null member; or the innermost that it leads through, with its member.
std::pair<OpenArchive, const Member*> locate(const fs::path& path) {
  const auto file = containing_file(path);
  std::error_code error;
  const auto size = fs::file_size(file, error);
  if (error) throw Error("{}", error.message());
  auto archive = open_range(file, {file, 0, size, file_stamp(fs::absolute(file))});
  fs::path name;
  for (int depth = 1;
       const auto& part : fs::path(path.native().substr(file.native().size())).relative_path()) {
    name /= part;
    const auto* member = kind_by_name(name) == FileKind::kArchive ? archive.find(name) : nullptr;
    if (member == nullptr) continue;
    if (++depth > kDeepestNesting)
      throw Error("archives nest here more than {} deep, which is the limit. Unpack some.", kDeepestNesting);
    if (archive.format.read != read_tar) throw Error("it lies within another archive. Unpack that.");
    // A truncated archive may end within its member.
    const auto place = std::min(member->place, archive.range.size);
    archive = open_range(std::exchange(name, {}),
                         {file, archive.range.begin + place,
                          std::min(member->size, archive.range.size - place), archive.range.stamp});
  }
  const auto* member = archive.find(name);
  if (member == nullptr && !name.empty()) throw Error("its archive has no such member. Check the path.");
  return {std::move(archive), member};
}

}  // namespace

const ArchiveFormat* archive_format(const fs::path& file) {
  const auto name = lower_case(file.filename());
  const auto* format =
      std::ranges::find_if(kArchiveFormats, [&](const auto& each) { return name.ends_with(each.ending); });
  return format != kArchiveFormats.end() ? format : nullptr;
}

fs::path containing_file(const fs::path& path) {
  struct stat status{};
  auto file = path;
  while (stat(file.c_str(), &status) != 0 && errno == ENOTDIR) file = file.parent_path();
  return kind_by_name(file) == FileKind::kArchive ? file : path;
}

uint64_t file_stamp(const fs::path& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) stat(containing_file(path).c_str(), &status);
  return hash64(fmt::format("{} {} {}.{} {}.{}", path.string(), status.st_size, status.st_mtim.tv_sec,
                            status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec));
}

std::vector<std::string> archive_contents(const fs::path& archive) try {
  const auto open = locate(archive).first;
  std::vector<std::string> paths;
  for (const auto& member : open.index->members)
    paths.push_back(archive.native() + "/" + open.shown_name(member));
  if (!open.index->damage.empty()) paths.push_back(archive);
  return paths;
} catch (const Error&) {
  return {archive};
}

std::string reading_key(const fs::path& path) try {
  if (lower_case(path).find(".parquet/") == std::string::npos) return path;
  const auto [archive, member] = locate(path);
  return fmt::format("{}/{:016x}", archive.range.file.string(), member != nullptr ? member->place : 0);
} catch (const Error&) {
  return path;
}

std::string read_member(const fs::path& path) {
  const auto [archive, member] = locate(path);
  if (member == nullptr) {
    const auto& damage = archive.index->damage;
    throw Error("{}",
                damage.empty() ? "it is an archive, and not one image. Name one of its members." : damage);
  }
  require_image_bytes(member->size);
  return archive.format.read(archive.range, *member);
}

}  // namespace moveseg
