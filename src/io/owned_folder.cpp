#include "io/owned_folder.h"

#include <sys/stat.h>

#include "io/digest.h"

namespace moveseg {
namespace {

// The same for any path that leads to a folder's entry.
uint64_t place_of(const fs::path& file) {
  std::error_code absent;
  return hash64((fs::canonical(fs::absolute(file).parent_path(), absent) / file.filename()).native());
}

uint64_t content_of_link(const fs::path& target) {
  return hash64(target.native(), /*seed=*/1);
}

// 0 for what is neither a link nor a file that can be read.
uint64_t content_of(const fs::path& file) try {
  if (fs::is_symlink(file)) return content_of_link(fs::read_symlink(file));
  return fs::is_regular_file(file) ? hash_file(file) : 0;
} catch (const Error&) {
  return 0;
}

// 0 if there is nothing to lose. A power cut can leave a file empty, and only a text file may rightly be so.
uint64_t stamp_of(const fs::path& file) {
  struct stat status{};
  if (lstat(file.c_str(), &status) != 0) return 0;
  if (S_ISREG(status.st_mode) && status.st_size == 0 && file.extension() != ".txt") return 0;
  return hash64(fmt::format("{} {}.{} {}.{}", status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec,
                            status.st_ctim.tv_sec, status.st_ctim.tv_nsec));
}

bool is_of(const std::optional<Ledger::Entry>& entry, uint64_t content) {
  return entry && content != 0 && (content == entry->content || content == entry->incoming);
}

}  // namespace

void WriteRules::add_input(const fs::path& file) {
  inputs.insert(place_of(file));
  if (std::error_code absent; fs::is_symlink(file, absent))
    inputs.insert(hash64(fs::canonical(file, absent).native()));
}

bool WriteRules::is_input(const fs::path& file) const {
  return !inputs.empty() && stamp_of(file) != 0 && inputs.contains(place_of(file));
}

OwnedFolder::OwnedFolder(fs::path path, const fs::path& ledger, WriteRules rules, int rank)
    : path_(std::move(path)), rules_(std::move(rules)), ledger_(path_ / ledger, rank) {}

void OwnedFolder::adopt(const fs::path& name, uint64_t made_from) {
  ledger_.note(
      name, {.content = content_of(path_ / name), .stamp = stamp_of(path_ / name), .made_from = made_from});
}

Owner OwnedFolder::owner(const fs::path& name) {
  const auto stamp = stamp_of(path_ / name);
  if (stamp == 0) return Owner::kNobody;
  const auto entry = ledger_.find(name);
  if (!entry) return Owner::kPerson;
  if (entry->stamp == stamp) return Owner::kProgram;
  // A copy of the folder has other times, and the same contents.
  const auto content = content_of(path_ / name);
  if (!is_of(entry, content)) return Owner::kPerson;
  ledger_.note(name, {.content = content, .stamp = stamp, .made_from = entry->made_from});
  return Owner::kProgram;
}

bool OwnedFolder::is_current(const fs::path& name, uint64_t made_from) {
  return owner(name) == Owner::kProgram && ledger_.find(name)->made_from == made_from;
}

bool OwnedFolder::is_due(const fs::path& name, uint64_t made_from) {
  if (owner(name) != Owner::kPerson || rules_.overwrite) return !is_current(name, made_from);
  count_as_kept(name);
  return false;
}

bool OwnedFolder::repeats(const fs::path& name, const AtomicFile& file) const {
  return is_of(ledger_.find(name), hash_file(file.partial()));
}

// By the content, since a coarse clock can hide a change from the stamp.
bool OwnedFolder::may_replace(const fs::path& name) {
  const auto file = path_ / name;
  if (stamp_of(file) == 0) return true;
  if (!rules_.is_input(file) && (rules_.overwrite || is_of(ledger_.find(name), content_of(file))))
    return true;
  count_as_kept(name);
  return false;
}

// The ledger learns of the new content first, so that after a kill neither content passes for a person's.
void OwnedFolder::replace(const fs::path& name, uint64_t content, uint64_t made_from,
                          const std::function<void()>& rename) {
  const auto file = path_ / name;
  if (content_of(file) != content) {
    if (!may_replace(name)) return;
    ledger_.record(name,
                   {.content = ledger_.find(name).value_or(Ledger::Entry()).content, .incoming = content});
    rename();
  }
  ledger_.record(name, {.content = content, .stamp = stamp_of(file), .made_from = made_from});
}

void OwnedFolder::write(const fs::path& name, std::string_view bytes, uint64_t made_from) {
  AtomicFile file(path_ / name, Survives::kProcess);
  file.append(bytes);
  replace(name, hash64(bytes), made_from, [&] { file.commit(); });
}

void OwnedFolder::commit(const fs::path& name, AtomicFile& file, uint64_t made_from) {
  replace(name, hash_file(file.partial()), made_from, [&] { file.commit(); });
}

void OwnedFolder::remove(const fs::path& name) {
  if (may_replace(name)) fs::remove(path_ / name);
}

bool OwnedFolder::link(const fs::path& name, const fs::path& target, uint64_t made_from) {
  AtomicFile file(path_ / name, Survives::kProcess);
  fs::remove(file.partial());
  std::error_code no_links;
  fs::create_symlink(target, file.partial(), no_links);
  if (!no_links) replace(name, content_of_link(target), made_from, [&] { file.commit(); });
  return !no_links;
}

std::set<std::string> OwnedFolder::kept() const {
  const std::scoped_lock lock(mutex_);
  return kept_;
}

void OwnedFolder::count_as_kept(const fs::path& name) {
  const std::scoped_lock lock(mutex_);
  kept_.insert(name);
}

void require_replaceable(const fs::path& file, bool overwrite,
                         const std::function<bool(std::string_view start)>& is_own_kind) {
  if (fs::is_directory(file) || fs::is_other(file))
    throw UsageError("{} is a folder or a device. Name a file to write.", file.string());
  if (fs::exists(file) && !fs::is_empty(file) && !overwrite && !is_own_kind(read_start(file, 4096))) {
    throw UsageError("{} exists, and is no output of this program. Name another file, or pass --overwrite.",
                     file.string());
  }
  const AtomicFile writable(file);  // Fails now rather than after the work.
}

}  // namespace moveseg
