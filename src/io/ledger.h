// What a program has written into a folder: a digest of each file, by which it later knows its own work.
#pragma once

#include <mutex>
#include <optional>
#include <unordered_map>

#include "io/journal.h"

namespace moveseg {

// Thread-safe. A file is known by a hash of its path within the folder.
class Ledger {
 public:
  struct Entry {
    uint64_t content = 0;
    uint64_t incoming = 0;   // While the file is being replaced, the content that it is about to get.
    uint64_t stamp = 0;      // Of its size and times. While they stay, it need not be read again.
    uint64_t made_from = 0;  // A digest of what it was made from; 0 if that is not known.
  };

  // Reads the journal STEM.txt and its parts.
  Ledger(const fs::path& stem, int rank);

  // Whether no job has kept a ledger here yet.
  bool is_new() const { return !journal_.exists(); }
  std::optional<Entry> find(const fs::path& name) const;
  // Only in memory, until merge().
  void note(const fs::path& name, const Entry& entry);
  // Also in this rank's part of the journal.
  void record(const fs::path& name, const Entry& entry);
  // For rank 0, before any rank records.
  void merge(int ranks);

 private:
  Journal journal_;
  int rank_;
  mutable std::mutex mutex_;
  std::unordered_map<uint64_t, Entry> entries_;
};

}  // namespace moveseg
