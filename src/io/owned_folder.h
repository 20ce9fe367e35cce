// The one writer of an output folder. It replaces and removes only what it wrote itself. A file that it did
// not write, or that has changed since, is a person's: that one is kept, and counted.
#pragma once

#include <functional>
#include <set>
#include <unordered_set>

#include "io/ledger.h"

namespace moveseg {

enum class Owner { kNobody, kProgram, kPerson };

struct WriteRules {
  bool overwrite = false;  // Replace a person's files too.
  std::unordered_set<uint64_t>
      inputs;  // The places of files that are never replaced, since the job reads them.

  // Both the file and, if it is a link, the file that it leads to.
  void add_input(const fs::path& file);
  bool is_input(const fs::path& file) const;
};

// Thread-safe. Ranks may write at once, each its own files. A `name` is a path within the folder. `made_from`
// is a digest of all that a file depends on, by which a later job knows whether it is up to date.
class OwnedFolder {
 public:
  // `ledger` is the stem of the ledger's files, within the folder.
  OwnedFolder(fs::path path, const fs::path& ledger, WriteRules rules = {}, int rank = 0);

  const fs::path& path() const { return path_; }
  const WriteRules& rules() const { return rules_; }

  // Whether the folder has no ledger yet. Then adopt() those files that an earlier release wrote.
  bool is_new() const { return ledger_.is_new(); }
  void adopt(const fs::path& name, uint64_t made_from = 0);
  // Rank 0 calls it before any rank opens the folder to write.
  void begin_job(int ranks = 1) { ledger_.merge(ranks); }

  Owner owner(const fs::path& name);
  bool is_current(const fs::path& name, uint64_t made_from);
  // Whether the file is missing, or is out of date and may be replaced.
  bool is_due(const fs::path& name, uint64_t made_from);
  // Whether `file` holds what was last written under that name, even if a person has changed it since.
  bool repeats(const fs::path& name, const AtomicFile& file) const;

  // These leave a file that must be kept as it is.
  void write(const fs::path& name, std::string_view bytes, uint64_t made_from = 0);
  void commit(const fs::path& name, AtomicFile& file, uint64_t made_from = 0);
  void remove(const fs::path& name);
  // False if the file system has no symbolic links.
  bool link(const fs::path& name, const fs::path& target, uint64_t made_from = 0);

  // The names of the files that were kept.
  std::set<std::string> kept() const;
  void count_as_kept(const fs::path& name);

 private:
  bool may_replace(const fs::path& name);
  void replace(const fs::path& name, uint64_t content, uint64_t made_from,
               const std::function<void()>& rename);

  fs::path path_;
  WriteRules rules_;
  Ledger ledger_;
  mutable std::mutex mutex_;
  std::set<std::string> kept_;
};

// For a file that the user has named as an output. Throws UsageError if it exists, unless it is empty, or
// `overwrite` is set, or its text starts as this program's would, which `is_own_kind` tells.
void require_replaceable(const fs::path& file, bool overwrite,
                         const std::function<bool(std::string_view start)>& is_own_kind);

}  // namespace moveseg
