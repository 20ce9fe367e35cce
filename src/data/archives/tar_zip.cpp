// Tar and zip files, through libarchive.

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <span>
#include <unordered_map>

#include "data/archives/formats.h"
#include "data/formats/formats.h"
#include "data/image_search.h"
#include "io/libarchive.h"
#include "io/mapped_file.h"
#include "io/zip_directory.h"

namespace moveseg {
namespace {

class RangeReader {
 public:
  RangeReader(const FileRange& range, uint64_t position)
      : descriptor_(open(range.file.c_str(), O_RDONLY | O_CLOEXEC)),
        end_(range.begin + range.size),
        position_(range.begin + std::min(position, range.size)) {
    if (descriptor_ < 0) throw Error("{}", std::generic_category().message(errno));
  }
  RangeReader(const RangeReader&) = delete;
  RangeReader& operator=(const RangeReader&) = delete;
  ~RangeReader() { close(descriptor_); }

  // As read(2).
  ssize_t read(std::span<char> target) {
    const auto count = TEMP_FAILURE_RETRY(pread(descriptor_, target.data(),
                                                std::min<uint64_t>(target.size(), end_ - position_),
                                                static_cast<off_t>(position_)));
    if (count > 0) skip(static_cast<uint64_t>(count));
    return count;
  }

  uint64_t skip(uint64_t count) {
    count = std::min(count, end_ - position_);
    position_ += count;
    return count;
  }

 private:
  int descriptor_;
  uint64_t end_;
  uint64_t position_;
};

// libarchive, reading one format from a position in a range. It seeks past the data that is not asked for.
class EntryStream {
 public:
  EntryStream(const FileRange& range, uint64_t position, int (*support_format)(archive*), size_t block_size)
      : reader_(range, position), block_(block_size, '\0') {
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
  static la_ssize_t read(archive* handle, void* stream, const void** block) {
    auto& self = *static_cast<EntryStream*>(stream);
    *block = self.block_.data();
    const auto count = self.reader_.read(self.block_);
    if (count < 0) archive_set_error(handle, errno, "%s", std::generic_category().message(errno).c_str());
    return count;
  }

  static la_int64_t skip(archive* /*handle*/, void* stream, la_int64_t count) {
    return static_cast<la_int64_t>(
        static_cast<EntryStream*>(stream)->reader_.skip(static_cast<uint64_t>(count)));
  }

  Utf8Names names_;
  RangeReader reader_;
  std::string block_;
  ArchiveHandle handle_{archive_read_new(), &archive_read_free};
};

// gzip, bzip2, xz and Zstandard.
bool starts_compressed(const FileRange& archive) {
  std::array<char, 6> start{};
  RangeReader(archive, 0).read(start);
  return std::ranges::any_of(
      std::array{"\x1F\x8B", "BZh",
                 "\xFD"
                 "7zXZ",
                 "\x28\xB5\x2F\xFD"},
      [&](const char* magic) { return std::string_view(start.data(), start.size()).starts_with(magic); });
}

// Stored, Deflate, bzip2, LZMA, Zstandard, xz and PPMd. Windows writes large archives in Deflate64, which
// libarchive lacks.
constexpr std::array kZipMethods = {0, 8, 12, 14, 93, 95, 98};

Error unsupported_compression() {
  return Error(
      "it uses a compression that cannot be read in place, such as Deflate64. Unpack the archive, as with 7z "
      "x.");
}

std::string read_whole(uint64_t size, const std::function<ssize_t(std::span<char>)>& read) {
  std::string bytes(size, '\0');
  for (std::span rest(bytes); !rest.empty();) {
    const auto count = read(rest);
    if (count < 0) throw Error("{}", std::generic_category().message(errno));
    if (count == 0) throw truncated();
    rest = rest.subspan(static_cast<size_t>(count));
  }
  return bytes;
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
  RangeReader reader(archive, member.place);
  return read_whole(member.size, [&](std::span<char> rest) { return reader.read(rest); });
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
    if (name.ends_with('/') || kind_by_extension(name) == FileKind::kOther) return;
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
  auto bytes = read_whole(member.size, read);
  // Reading the end checks the CRC.
  if (std::array<char, 1> beyond{}; read(beyond) > 0) throw damaged("it is longer than its archive says");
  return bytes;
}

}  // namespace moveseg
