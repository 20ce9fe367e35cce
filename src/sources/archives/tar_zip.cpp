// Tar and zip files, through libarchive.

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <span>
#include <unordered_map>

#include "io/libarchive.h"
#include "io/mapped_file.h"
#include "io/zip_directory.h"
#include "media/formats/formats.h"
#include "sources/archives/formats.h"
#include "sources/kinds.h"

namespace moveseg {
namespace {

// libarchive, reading one format from a position in a range. It seeks past the data that is not asked for.
class EntryStream {
 public:
  EntryStream(const FileRange& range, uint64_t position, int (*support_format)(archive*), size_t block_size)
      : reader_(range.file),
        end_(range.begin + range.size),
        position_(range.begin + std::min(position, range.size)),
        block_(block_size, '\0') {
    support_format(get());
    if (archive_read_open2(get(), this, nullptr, read, skip, nullptr) != ARCHIVE_OK) throw damaged(cause());
  }

  archive* get() const { return handle_.get(); }

  std::string cause() const {
    const char* text = archive_error_string(get());
    const std::string_view line = text != nullptr ? text : "its data cannot be unpacked";
    return std::string(line.substr(0, line.find('\n')));
  }

 private:
  static la_ssize_t read(archive* handle, void* stream, const void** block) try {
    auto& self = *static_cast<EntryStream*>(stream);
    *block = self.block_.data();
    const auto wanted = std::min<uint64_t>(self.block_.size(), self.end_ - self.position_);
    const auto count = self.reader_.read(self.position_, std::span(self.block_).first(wanted));
    return skip(handle, stream, static_cast<la_int64_t>(count));
  } catch (const Error& cause) {
    archive_set_error(handle, EIO, "%s", cause.what());
    return -1;
  }

  static la_int64_t skip(archive* /*handle*/, void* stream, la_int64_t count) {
    auto& self = *static_cast<EntryStream*>(stream);
    const auto skipped = std::min(static_cast<uint64_t>(count), self.end_ - self.position_);
    self.position_ += skipped;
    return static_cast<la_int64_t>(skipped);
  }

  Utf8Names names_;
  FileReader reader_;
  uint64_t end_;
  uint64_t position_;
  std::string block_;
  ArchiveHandle handle_{archive_read_new(), &archive_read_free};
};

// gzip, bzip2, xz and Zstandard.
bool starts_compressed(const FileRange& archive) {
  const auto start = FileReader(archive.file).read(archive.begin, std::min<uint64_t>(6, archive.size));
  return std::ranges::any_of(std::array{"\x1F\x8B", "BZh", "\3757zXZ", "\x28\xB5\x2F\xFD"},
                             [&](const char* magic) { return start.starts_with(magic); });
}

// Stored, Deflate, bzip2, LZMA, Zstandard, xz and PPMd. Windows writes large archives in Deflate64, which
// libarchive lacks.
constexpr std::array kZipMethods = {0, 8, 12, 14, 93, 95, 98};

Error unsupported_compression() {
  return Error(
      "it uses a compression that cannot be read in place, such as Deflate64. Unpack the archive, as with 7z "
      "x.");
}

}  // namespace

void list_tar(const FileRange& archive, const AddMember& add) {
  if (starts_compressed(archive)) throw compressed_whole();
  constexpr size_t kHeaders = 2048;  // A header, and the extended one before it.
  const EntryStream stream(archive, 0, archive_read_support_format_tar, kHeaders);
  std::unordered_map<std::string, Member> files;
  std::string damage;
  archive_entry* entry = nullptr;
  for (int status = ARCHIVE_OK; status != ARCHIVE_EOF && status != ARCHIVE_FATAL;) {
    status = archive_read_next_header(stream.get(), &entry);
    // After a damaged header, libarchive searches for the next one.
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) {
      if (status != ARCHIVE_EOF && damage.empty()) damage = stream.cause();
      continue;
    }
    const char* name = archive_entry_pathname(entry);
    const char* linked = archive_entry_hardlink(entry);
    if (name == nullptr) continue;
    if (linked != nullptr && files.contains(linked)) {
      add({name, files.at(linked).place, files.at(linked).size});
    } else if (archive_entry_filetype(entry) == AE_IFREG) {
      add(files[name] = {name, static_cast<uint64_t>(archive_filter_bytes(stream.get(), 0)),
                         static_cast<uint64_t>(archive_entry_size(entry))});
    }
  }
  if (!damage.empty()) throw damaged(damage);
}

std::string read_tar(const FileRange& archive, const Member& member) {
  auto bytes = FileReader(archive.file).read(archive.begin + member.place, member.size);
  if (bytes.size() < member.size || member.place + member.size > archive.size) throw truncated();
  return bytes;
}

// libarchive does not tell where a zip member starts, so the directory is read by hand.
void list_zip(const FileRange& archive, const AddMember& add) {
  const MappedFile file(archive.file);
  const auto bytes =
      file.bytes().substr(std::min<uint64_t>(archive.begin, file.bytes().size()), archive.size);
  std::optional<Error> refusal;
  for_each_zip_entry(bytes, [&](const ZipEntry& entry) {
    std::string name(entry.name);
    std::ranges::replace(name, '\\', '/');  // As some programs on Windows write them.
    if (name.ends_with('/') || kind_by_name(name) == FileKind::kOther) return;
    if (entry.encrypted) {
      refusal = Error("it is encrypted. Unpack the archive.");
    } else if (std::ranges::count(kZipMethods, entry.method) == 0) {
      refusal = unsupported_compression();
    } else {
      add({std::move(name), entry.offset, entry.size});
    }
  });
  if (refusal) throw Error(*refusal);
}

std::string read_zip(const FileRange& archive, const Member& member) {
  const EntryStream stream(archive, member.place, archive_read_support_format_zip_streamable, 1 << 16);
  archive_entry* entry = nullptr;
  if (archive_read_next_header(stream.get(), &entry) < ARCHIVE_WARN || entry == nullptr)
    throw damaged(stream.cause());
  if (archive_entry_is_encrypted(entry) != 0) throw Error("it is encrypted. Unpack its archive.");
  const auto read = [&](std::span<char> rest) {
    const auto count = archive_read_data(stream.get(), rest.data(), rest.size());
    if (count < 0) throw is_unsupported(stream.cause()) ? unsupported_compression() : damaged(stream.cause());
    return count;
  };
  std::string bytes(member.size, '\0');
  for (std::span rest(bytes); !rest.empty();) {
    const auto count = read(rest);
    if (count == 0) throw truncated();
    rest = rest.subspan(static_cast<size_t>(count));
  }
  // Reading the end checks the CRC.
  if (std::array<char, 1> beyond{}; read(beyond) > 0) throw damaged("it is longer than its archive says");
  return bytes;
}

}  // namespace moveseg
