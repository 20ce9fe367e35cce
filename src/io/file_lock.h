// Exclusive file locks, which the kernel releases when their process dies.
#pragma once

#include <string>
#include <thread>

#include "io/files.h"

namespace moveseg {

enum class LockState { kHeld, kBusy, kUnsupported };

// Locks an open file until its descriptor is closed.
LockState lock_file(int descriptor, bool wait = false);

// Keeps a second job out of a folder while the object lives. On a file system without locks it is a lease,
// which a job on another host can take over a minute after its holder died.
class FolderLock {
 public:
  // `file` is the lock file. If it is held, throws "another job (process P on HOST) " + `refusal`.
  FolderLock(const fs::path& file, std::string refusal);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  // Throws if another job has taken the folder after all: this one was suspended for longer than its lease,
  // or the file system's locks hold only within a host.
  void require_held() const;

 private:
  Error taken() const;

  fs::path file_;
  std::string refusal_;
  int descriptor_;
  std::jthread renewal_;
};

}  // namespace moveseg
