// An open file that is read at given offsets. Errors give only the cause; the caller adds the name.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <span>

#include "io/files.h"

namespace moveseg {

class FileReader {
 public:
  explicit FileReader(const fs::path& file)
      : descriptor_(checked(open(file.c_str(), O_RDONLY | O_CLOEXEC))) {}
  FileReader(const FileReader&) = delete;
  FileReader& operator=(const FileReader&) = delete;
  ~FileReader() { close(descriptor_); }

  int descriptor() const { return descriptor_; }

  uint64_t size() const {
    struct stat status{};
    checked(fstat(descriptor_, &status));
    return static_cast<uint64_t>(status.st_size);
  }

  // Fills the target, unless the file ends first. Returns the number of bytes.
  size_t read(uint64_t offset, std::span<char> target) const {
    size_t done = 0;
    for (ssize_t count = 1; count > 0 && done < target.size(); done += static_cast<size_t>(count)) {
      count = checked(TEMP_FAILURE_RETRY(
          pread(descriptor_, &target[done], target.size() - done, static_cast<off_t>(offset + done))));
    }
    return done;
  }

  std::string read(uint64_t offset, size_t most) const {
    std::string bytes(most, '\0');
    bytes.resize(read(offset, bytes));
    return bytes;
  }

 private:
  template <typename Number>
  static Number checked(Number result) {
    if (result < 0) throw Error("{}", std::generic_category().message(errno));
    return result;
  }

  int descriptor_;
};

}  // namespace moveseg
