// Whole files, read with clear errors and written so that no reader ever sees a part of one.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "io/error.h"

namespace moveseg {

namespace fs = std::filesystem;

std::string read_bytes(const fs::path& file);

// The first `count` bytes, or all if there are fewer.
std::string read_start(const fs::path& file, size_t count);

// By which make and rsync know a file. A copy that keeps the time has the same.
std::string size_and_time(const fs::path& file);

// The error for a read of `file` that has just failed, with errno's cause.
Error read_error(const fs::path& file);

// The error for a write to `file` that has just failed: errno's cause, and its cure.
Error write_error(const fs::path& file);

// Writes all the bytes to an open file. Throws write_error(file).
void write_all(int descriptor, std::string_view bytes, const fs::path& file);

// Adds to the end of a file, which is made if it is missing.
void append_to_file(const fs::path& file, std::string_view bytes);

// Like fs::create_directories, with an error that names the folder and the cause.
void make_folder(const fs::path& folder);

// The folder itself, or else the deepest one above it that exists.
fs::path nearest_existing(const fs::path& folder);

// The free space of the file system that holds, or would hold, this folder.
uintmax_t free_bytes(const fs::path& folder);

// Durability. kProcess survives a killed process. kPower also survives a power cut, and costs two fsyncs.
enum class Survives { kProcess, kPower };

// A file that appears under its name, whole, at commit(), or not at all. Makes missing parent folders.
class AtomicFile {
 public:
  explicit AtomicFile(const fs::path& target, Survives survives = Survives::kPower);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void append(std::string_view bytes);
  void commit();
  // Where the bytes are until then. A library may write them there itself.
  const fs::path& partial() const { return partial_; }

 private:
  fs::path target_;
  fs::path partial_;
  Survives survives_;
  int descriptor_ = -1;
};

void write_atomically(const fs::path& file, std::string_view bytes, Survives survives = Survives::kPower);

// Deletes what killed writers left in the folder, but not files that may still be growing.
void remove_abandoned_files(const fs::path& folder);

}  // namespace moveseg
