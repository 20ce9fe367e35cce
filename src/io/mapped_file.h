// A file that is mapped into memory for reading. Errors give only the cause; the caller adds the name.
#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "io/files.h"

namespace moveseg {

class MappedFile {
 public:
  explicit MappedFile(const fs::path& file) {
    std::error_code error;
    size_ = fs::file_size(file, error);
    if (error) throw Error("{}", error.message());
    if (size_ == 0) return;
    const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
    start_ = descriptor < 0 ? MAP_FAILED : mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, descriptor, 0);
    const int cause = errno;
    if (descriptor >= 0) close(descriptor);
    if (start_ == MAP_FAILED) throw Error("{}", std::generic_category().message(cause));
  }
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile() {
    if (size_ > 0) munmap(start_, size_);
  }

  std::string_view bytes() const { return {static_cast<const char*>(start_), size_}; }

 private:
  void* start_ = nullptr;
  size_t size_ = 0;
};

}  // namespace moveseg
