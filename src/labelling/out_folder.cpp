#include "labelling/out_folder.h"

#include <algorithm>

#include "data/image_search.h"
#include "io/error.h"

namespace moveseg {

OutFolder::OutFolder(const LabelOptions& options, const std::vector<Input>& inputs) : path_(options.out) {
  const bool has_video = std::ranges::any_of(inputs, &Input::is_video);
  std::vector<std::string_view> entries = {kInstancesFile, kReportFile};
  for (const auto& output : all_outputs()) {
    if (output.written == Output::kAlways || (output.written == Output::kForFrames && has_video) ||
        options.writes(output.folder)) {
      asked_.push_back(&output);
      entries.push_back(output.folder);
    } else if (owns(output.folder)) {
      inherited_.push_back(&output);
    }
  }
  for (std::error_code absent; const auto& collection : all_collections()) {
    if (!options.writes(collection.name) &&
        !(owns(collection.entry) && fs::exists(path_ / collection.entry, absent)))
      continue;
    collections_.push_back(&collection);
    entries.push_back(collection.entry);
  }
  const auto is_folder = [](const std::string& argument) {
    std::error_code absent;
    return fs::is_directory(argument, absent);
  };
  if (!owns(kInstancesFile) && std::ranges::count_if(options.inputs, is_folder) > 1)
    entries.push_back(kRootedMark);
  for (std::error_code absent; const auto entry : entries) {
    if (!owns(entry) && !fs::is_empty(path_ / entry, absent) && !absent) {
      throw UsageError("{} was not made by move_predict, which would overwrite it. Choose another --out.",
                       (path_ / entry).string());
    }
  }

  const auto records = path_ / kPredictionRecords;
  make_folder(records);
  lock_.emplace(records / "lock",
                fmt::format("is labelling into {}. Wait for it, or choose another --out.", path_.string()));
  for (const auto entry : entries) write_atomically(records / entry, "", Survives::kProcess);
  for (std::error_code absent; const auto& input : inputs) {
    if (input.piped) write_atomically(input.source, *input.piped, Survives::kProcess);
    inputs_.insert(fs::canonical(input.source, absent));
  }
}

bool OutFolder::owns(std::string_view entry) const {
  std::error_code absent;
  return fs::exists(path_ / kPredictionRecords / entry, absent);
}

std::vector<const Output*> OutFolder::outputs_of(const Item& item) const {
  auto outputs = asked_;
  for (std::error_code absent; const auto* output : inherited_) {
    if (fs::exists(output->file(path_, item), absent)) outputs.push_back(output);
  }
  if (!item.is_frame())
    std::erase_if(outputs, [](const Output* one) { return one->written == Output::kForFrames; });
  return outputs;
}

void OutFolder::prepare_for(const fs::path& file) {
  const auto [folder, is_new] = real_folders_.try_emplace(file.parent_path());
  if (is_new) {
    make_folder(folder->first);
    remove_abandoned_files(folder->first);
    folder->second = fs::canonical(folder->first);
  }
  if (inputs_.contains(folder->second / file.filename())) {
    throw UsageError("{} is an input, and an output would overwrite it. Choose another --out.",
                     file.string());
  }
}

}  // namespace moveseg
