// A file that is mapped into memory for reading. Errors give only the cause; the caller adds the name.
#pragma once

#include <sys/mman.h>

#include <cerrno>
#include <system_error>

#include "io/file_reader.h"

namespace moveseg {

class MappedFile {
 public:
  explicit MappedFile(const fs::path& file) {
    const FileReader reader(file);
    size_ = reader.size();
    if (size_ > 0) start_ = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, reader.descriptor(), 0);
    if (start_ == MAP_FAILED) throw Error("{}", std::generic_category().message(errno));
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
