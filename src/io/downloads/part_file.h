// The unfinished part of a download, which outlives the process and has one writer at a time.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "io/files.h"

namespace moveseg {

class PartFile {
 public:
  // Opens TARGET.part, and waits while another job holds it. Where the file system has no locks, the part is
  // this process's own and cannot be resumed by a later one.
  explicit PartFile(const fs::path& target);
  PartFile(const PartFile&) = delete;
  PartFile& operator=(const PartFile&) = delete;
  ~PartFile();

  const fs::path& path() const { return path_; }
  int64_t size() const;
  // The ETag or Last-Modified of the file that these bytes come from; "" if it gave none.
  std::string version() const;

  void restart(const std::string& version = "");
  void append(std::string_view bytes);
  // Gives the part the target's name.
  void commit();

 private:
  void open_path();
  bool lock();
  bool is_at_path() const;
  fs::path version_file() const { return path_.string() + ".version"; }

  fs::path target_;
  fs::path path_;
  int descriptor_ = -1;
  bool shared_ = true;
};

}  // namespace moveseg
