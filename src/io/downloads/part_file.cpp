#include "io/downloads/part_file.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/file_lock.h"
#include "io/places.h"

namespace moveseg {

PartFile::PartFile(const fs::path& target)
    : target_(fs::absolute(target)), path_(target_.string() + ".part") {
  make_folder(target_.parent_path());
  // The job that we waited for may have renamed or deleted the file that we locked.
  do {
    open_path();
    shared_ = lock();
  } while (shared_ && !is_at_path());
  if (!shared_) {
    if (size() == 0) unlink(path_.c_str());
    path_ = fmt::format("{}.{}.{}.part", target_.string(), host_name(), getpid());
    open_path();
    restart();
  }
}

PartFile::~PartFile() {
  if (is_at_path() && (!shared_ || size() == 0)) {
    unlink(version_file().c_str());
    unlink(path_.c_str());
  }
  close(descriptor_);
}

void PartFile::open_path() {
  if (descriptor_ >= 0) close(descriptor_);
  descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (descriptor_ < 0) throw write_error(path_);
}

bool PartFile::lock() {
  if (const auto state = lock_file(descriptor_); state != LockState::kBusy) return state == LockState::kHeld;
  spdlog::info("waiting for another job that is downloading {}", target_.string());
  return lock_file(descriptor_, /*wait=*/true) == LockState::kHeld;
}

bool PartFile::is_at_path() const {
  struct stat held{};
  struct stat named{};
  return fstat(descriptor_, &held) == 0 && stat(path_.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

int64_t PartFile::size() const {
  return lseek(descriptor_, 0, SEEK_END);
}

std::string PartFile::version() const {
  return fs::exists(version_file()) ? read_bytes(version_file()) : "";
}

void PartFile::restart(const std::string& version) {
  if (ftruncate(descriptor_, 0) != 0) throw write_error(path_);
  write_atomically(version_file(), version, Survives::kProcess);
}

void PartFile::append(std::string_view bytes) {
  write_all(descriptor_, bytes, path_);
}

void PartFile::commit() {
  if (fsync(descriptor_) != 0) throw write_error(path_);
  unlink(version_file().c_str());
  if (rename(path_.c_str(), target_.c_str()) != 0) throw write_error(path_);
}

}  // namespace moveseg
