#include "io/ledger.h"

#include <fstream>
#include <sstream>

#include "io/digest.h"

namespace moveseg {
namespace {

std::string to_line(uint64_t name, const Ledger::Entry& entry) {
  return fmt::format("{:016x} {:016x} {:016x} {:016x} {:016x}", name, entry.content, entry.incoming,
                     entry.stamp, entry.made_from);
}

}  // namespace

Ledger::Ledger(const fs::path& stem, int rank) : journal_{stem, "move ledger"}, rank_(rank) {
  const auto whole = to_line(0, {}).size();  // A kill may cut a line short.
  for (const auto& file : journal_.files()) {
    std::ifstream lines(file);
    for (std::string line; std::getline(lines, line);) {
      uint64_t name = 0;
      Entry entry;
      std::istringstream fields(line);
      fields >> std::hex >> name >> entry.content >> entry.incoming >> entry.stamp >> entry.made_from;
      if (fields && line.size() == whole) entries_[name] = entry;
    }
  }
}

std::optional<Ledger::Entry> Ledger::find(const fs::path& name) const {
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(hash64(name.native()));
  return found == entries_.end() ? std::nullopt : std::optional(found->second);
}

void Ledger::note(const fs::path& name, const Entry& entry) {
  const std::scoped_lock lock(mutex_);
  entries_[hash64(name.native())] = entry;
}

void Ledger::record(const fs::path& name, const Entry& entry) {
  const std::scoped_lock lock(mutex_);
  journal_.append(rank_, to_line(hash64(name.native()), entry));
  entries_[hash64(name.native())] = entry;
}

void Ledger::merge(int ranks) {
  const std::scoped_lock lock(mutex_);
  journal_.merge(ranks, [&](AtomicFile& file) {
    std::string lines;
    for (const auto& [name, entry] : entries_) lines += to_line(name, entry) + '\n';
    file.append(lines);
  });
}

}  // namespace moveseg
