#include "labelling/record_log.h"

#include "data/image_search.h"
#include "io/error.h"

namespace moveseg {
namespace {

constexpr std::string_view kFormat = "move-predict records, version ";
constexpr std::string_view kVersion = "1";
constexpr std::string_view kMerged = "records.txt";

fs::path rank_file(const fs::path& folder, int rank) {
  return folder / fmt::format("records-{}.txt", rank);
}

}  // namespace

RecordLog::RecordLog(const fs::path& out) : folder_(out / kPredictionRecords) {
  index(folder_ / kMerged);
  for (int rank = 0; fs::exists(rank_file(folder_, rank)); ++rank) index(rank_file(folder_, rank));
}

void RecordLog::index(const fs::path& file) {
  std::ifstream stream(file, std::ios::binary);
  Place place{files_.size()};
  files_.push_back(file);
  for (std::string line; std::getline(stream, line); place.offset += std::ssize(line) + 1) {
    if (line.starts_with(kFormat) && line.substr(kFormat.size()) != kVersion) {
      throw Error("{} is from a newer move_predict. Use that one, or another --out.", file.string());
    }
    if (const auto record = parse_record(line)) places_[record->item.name] = place;
  }
}

std::optional<Record> RecordLog::find(const std::string& name) {
  const auto found = places_.find(name);
  if (found == places_.end()) return {};
  const auto [file, offset] = found->second;
  if (std::exchange(open_file_, file) != file) stream_ = std::ifstream(files_[file], std::ios::binary);
  std::string line;
  std::getline(stream_.seekg(offset), line);
  return parse_record(line);
}

void RecordLog::for_each(const std::function<void(Record)>& visit) {
  for (const auto& [name, place] : places_) {
    if (auto record = find(name)) visit(std::move(*record));
  }
}

void RecordLog::restart(int ranks, const std::function<void(Record&)>& edit) && {
  const auto heading = fmt::format("{}{}\n", kFormat, kVersion);
  remove_abandoned_files(folder_);
  AtomicFile merged(folder_ / kMerged);
  merged.append(heading);
  for_each([&](Record record) {
    edit(record);
    merged.append(to_line(record) + "\n");
  });
  stream_.close();
  merged.commit();
  // Deletes the highest rank first: a reader stops at the first missing number.
  for (; files_.size() > 1; files_.pop_back()) fs::remove(files_.back());
  for (int rank = 0; rank < ranks; ++rank)
    write_atomically(rank_file(folder_, rank), heading, Survives::kProcess);
}

void append_record(const fs::path& out, int rank, const Record& record) {
  append_to_file(rank_file(out / kPredictionRecords, rank), to_line(record) + "\n");
}

}  // namespace moveseg
