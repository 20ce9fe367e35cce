#include "io/downloads/unpack.h"

#include <algorithm>
#include <array>
#include <vector>

#include "io/error.h"
#include "io/libarchive.h"
#include "io/progress.h"

namespace moveseg {
namespace {

class Reader {
 public:
  explicit Reader(fs::path file) : file_(std::move(file)) {
    archive_read_support_filter_all(archive_.get());
    archive_read_support_format_tar(archive_.get());
    archive_read_support_format_zip(archive_.get());
    if (archive_read_open_filename(archive_.get(), file_.c_str(), block_.size()) != ARCHIVE_OK) fail();
  }

  // `folder` must be new. Only files and folders are made in it, so no path can follow a link out of it.
  void extract(const fs::path& folder) {
    Progress progress("unpacking " + file_.filename().string(), 0);
    int64_t files = 0;
    while (archive_entry* entry = next()) {
      const auto path = checked_path(entry);
      if (archive_entry_filetype(entry) == AE_IFDIR || *path.begin() == "__MACOSX") continue;
      copy_data(folder / path);
      progress.update(++files);
    }
  }

 private:
  archive_entry* next() {
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(archive_.get(), &entry);
    if (status == ARCHIVE_EOF) return nullptr;
    if (status < ARCHIVE_WARN) fail();
    return entry;
  }

  fs::path checked_path(archive_entry* entry) const {
    const char* name = archive_entry_pathname(entry);
    if (name == nullptr || *name == 0)
      throw Error("refusing {}: an entry has no readable name.", file_.string());
    fs::path path = name;
    if (path.is_absolute() || std::find(path.begin(), path.end(), "..") != path.end()) {
      throw Error("refusing {}: its entry '{}' leads out of the folder.", file_.string(), name);
    }
    const auto type = archive_entry_filetype(entry);
    if ((type != AE_IFREG && type != AE_IFDIR) || archive_entry_hardlink(entry) != nullptr) {
      throw Error("refusing {}: its entry '{}' is a link or a device.", file_.string(), name);
    }
    return path;
  }

  void copy_data(const fs::path& target) {
    AtomicFile output(target, Survives::kProcess);
    while (const auto size = archive_read_data(archive_.get(), block_.data(), block_.size())) {
      if (size < 0) fail();
      output.append({block_.data(), static_cast<size_t>(size)});
    }
    output.commit();
  }

  [[noreturn]] void fail() const {
    const char* cause = archive_error_string(archive_.get());
    const std::string_view said = cause != nullptr ? cause : "it is damaged";
    throw Error("cannot unpack {}: {}. {}.", file_.string(), said,
                is_unsupported(said) ? "Unpack it with another program" : "Delete it, and fetch it again");
  }

  fs::path file_;
  Utf8Names names_;
  ArchiveHandle archive_{archive_read_new(), &archive_read_free};
  std::array<char, 1 << 16> block_{};
};

// Merges one tree into another. A folder that the target lacks is moved by one rename.
void merge(const fs::path& from, const fs::path& to) {
  for (const auto& entry : std::vector(fs::directory_iterator(from), {})) {
    const auto target = to / entry.path().filename();
    if (!fs::exists(fs::symlink_status(target))) {
      fs::rename(entry.path(), target);
    } else if (entry.is_directory() && fs::is_directory(target)) {
      merge(entry.path(), target);
    }
  }
}

}  // namespace

void unpack(const fs::path& file, const fs::path& folder) {
  const auto staging = folder / (".unpacking-" + file.filename().string());
  fs::remove_all(staging);  // What a killed run left.
  make_folder(staging);
  try {
    Reader(file).extract(staging);
    merge(staging, folder);
  } catch (...) {
    fs::remove_all(staging);
    throw;
  }
  fs::remove_all(staging);
}

}  // namespace moveseg
