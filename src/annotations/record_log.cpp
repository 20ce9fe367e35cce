#include "annotations/record_log.h"

#include <utility>

#include "sources/archives/members.h"
#include "sources/folders.h"

namespace moveseg {
namespace {

constexpr std::string_view kFolderLine = "in the folder ";

Journal journal_of(const fs::path& out) {
  return {out / kPredictionRecords / "records", "move-predict records", 2};
}

}  // namespace

RecordLog::RecordLog(const fs::path& out)
    : journal_(journal_of(out)), files_(journal_.files()), folder_(fs::weakly_canonical(fs::absolute(out))) {
  for (size_t file = 0; file < files_.size(); ++file) {
    std::ifstream stream(files_[file], std::ios::binary);
    Place place{file};
    for (std::string line; std::getline(stream, line); place.offset += std::ssize(line) + 1) {
      if (line.starts_with(kFolderLine)) former_folder_ = line.substr(kFolderLine.size());
      if (const auto record = parse_record(line)) places_[record->item.name] = place;
    }
  }
}

std::optional<Record> RecordLog::find(const std::string& name) {
  const auto found = places_.find(name);
  if (found == places_.end()) return {};
  const auto [file, offset] = found->second;
  if (std::exchange(open_file_, file) != file) stream_ = std::ifstream(files_[file], std::ios::binary);
  std::string line;
  std::getline(stream_.seekg(offset), line);
  auto record = parse_record(line);
  if (record && !former_folder_.empty() && former_folder_ != folder_) {
    const auto moved = (folder_ / record->item.source.lexically_relative(former_folder_)).lexically_normal();
    if (std::error_code absent; fs::is_regular_file(containing_file(moved), absent))
      record->item.source = moved;
  }
  return record;
}

void RecordLog::for_each(const std::function<void(Record)>& visit) {
  for (const auto& [name, place] : places_) {
    if (auto record = find(name)) visit(std::move(*record));
  }
}

void RecordLog::restart(int ranks, const std::function<void(Record&)>& edit) && {
  journal_.merge(ranks, [&](AtomicFile& merged) {
    if (folder_.native().find('\n') == std::string::npos)
      merged.append(fmt::format("{}{}\n", kFolderLine, folder_.string()));
    for_each([&](Record record) {
      edit(record);
      merged.append(to_line(record) + "\n");
    });
    stream_.close();
  });
}

void append_record(const fs::path& out, int rank, const Record& record) {
  journal_of(out).append(rank, to_line(record));
}

}  // namespace moveseg
