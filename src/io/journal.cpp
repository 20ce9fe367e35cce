#include "io/journal.h"

#include <fstream>

namespace moveseg {
namespace {

fs::path merged_file(const fs::path& stem) {
  return stem.string() + ".txt";
}

fs::path rank_file(const fs::path& stem, size_t rank) {
  return fmt::format("{}-{}.txt", stem.string(), rank);
}

}  // namespace

bool Journal::exists() const {
  return fs::exists(merged_file(stem));
}

std::vector<fs::path> Journal::files() const {
  std::vector found = {merged_file(stem)};
  for (size_t rank = 0; fs::exists(rank_file(stem, rank)); ++rank) found.push_back(rank_file(stem, rank));
  const auto prefix = format + ", version ";
  for (const auto& file : found) {
    std::ifstream stream(file);
    if (!stream && errno != ENOENT) throw read_error(file);
    std::string heading;
    std::getline(stream, heading);
    if (heading.starts_with(prefix) && std::strtol(&heading[prefix.size()], nullptr, 10) > version)
      throw Error("{} is from a newer release. Use that one, or another folder.", file.string());
  }
  return found;
}

void Journal::append(int rank, std::string_view line) const {
  append_to_file(rank_file(stem, static_cast<size_t>(rank)), fmt::format("{}\n", line));
}

void Journal::merge(int ranks, const std::function<void(AtomicFile&)>& write) const {
  const auto heading = fmt::format("{}, version {}\n", format, version);
  AtomicFile merged(merged_file(stem));
  merged.append(heading);
  write(merged);
  merged.commit();
  // Deletes the highest rank first: a reader stops at the first missing number.
  for (auto parts = files(); parts.size() > 1; parts.pop_back()) fs::remove(parts.back());
  for (int rank = 0; rank < ranks; ++rank)
    write_atomically(rank_file(stem, static_cast<size_t>(rank)), heading, Survives::kProcess);
}

}  // namespace moveseg
