#include "labelling/out_folder.h"

#include <algorithm>

#include "annotations/coco_file.h"
#include "annotations/corrections.h"
#include "labelling/upgrade.h"
#include "sources/archives/members.h"
#include "sources/folders.h"

namespace moveseg {
namespace {

WriteRules rules_for(const LabelOptions& options, const std::vector<Input>& inputs) {
  WriteRules rules{.overwrite = options.overwrite};
  for (const auto& input : inputs) rules.add_input(containing_file(input.source));
  for (const auto& argument : options.inputs) {
    if (!argument.empty()) rules.add_input(argument);
  }
  if (!options.background.empty()) rules.add_input(options.background);
  return rules;
}

}  // namespace

OutFolder::OutFolder(const LabelOptions& options, const std::vector<Input>& inputs) : path_(options.out) {
  const bool has_video = std::ranges::any_of(inputs, &Input::is_video);
  for (std::error_code absent; const auto& format : all_formats()) {
    const auto entry = path_ / format.entry;
    const bool is_asked = format.when == Format::kAlways ||
                          (format.when == Format::kForVideos && has_video) || options.asks_for(format);
    if (is_asked && !is_marked(format.entry) && !options.overwrite && !fs::is_empty(entry, absent) &&
        !absent) {
      throw UsageError("{} was not made by move_predict. Choose another --out, or pass --overwrite.",
                       entry.string());
    }
    if (is_asked) asked_.push_back(&format);
    if (is_marked(format.entry) && fs::exists(entry, absent)) inherited_.push_back(&format);
  }
  const auto is_folder = [](const std::string& argument) {
    std::error_code absent;
    return fs::is_directory(argument, absent);
  };
  const bool begins_rooted =
      !is_marked(kInstancesFile) && std::ranges::count_if(options.inputs, is_folder) > 1;

  const auto records = path_ / kPredictionRecords;
  make_folder(records);
  lock_.emplace(records / "lock",
                fmt::format("is labelling into {}. Wait for it, or choose another --out.", path_.string()));
  writer_.emplace(path_, kLabelLedger, rules_for(options, inputs));
  if (writer_->is_new()) upgrade_label_folder(*writer_);
  if (begins_rooted) write_atomically(records / kRootedMark, "", Survives::kProcess);
  for (const auto* format : asked_) write_atomically(records / format->entry, "", Survives::kProcess);
  for (const auto& input : inputs) {
    if (input.piped) write_atomically(input.source, *input.piped, Survives::kProcess);
  }
  remove_leftovers();
}

bool OutFolder::is_marked(std::string_view entry) const {
  std::error_code absent;
  return fs::exists(path_ / kPredictionRecords / entry, absent);
}

// Those of a killed job. The rest of the folder may be the user's, and huge.
void OutFolder::remove_leftovers() const {
  remove_abandoned_files(path_);
  std::vector trees = {path_ / kPredictionRecords};
  for (const auto* format : inherited_) trees.push_back(path_ / format->entry);
  for (std::error_code ignored; const auto& tree : trees) {
    remove_abandoned_files(tree);
    for (const auto& entry :
         fs::recursive_directory_iterator(tree, fs::directory_options::skip_permission_denied, ignored)) {
      if (!entry.is_symlink(ignored) && entry.is_directory(ignored)) remove_abandoned_files(entry);
    }
  }
}

std::vector<const Format*> OutFolder::formats_of(const Item& item, bool with_asked) const {
  std::vector<const Format*> formats;
  for (std::error_code absent; const auto& format : all_formats()) {
    if (format.encode == nullptr || (format.when == Format::kForVideos && !item.is_frame())) continue;
    if ((with_asked && std::ranges::count(asked_, &format) > 0) ||
        (std::ranges::count(inherited_, &format) > 0 && fs::exists(path_ / format.file(item), absent))) {
      formats.push_back(&format);
    }
  }
  return formats;
}

std::vector<const Format*> OutFolder::collections() const {
  std::vector<const Format*> formats;
  for (const auto& format : all_formats()) {
    if (format.write != nullptr &&
        std::ranges::count(asked_, &format) + std::ranges::count(inherited_, &format) > 0)
      formats.push_back(&format);
  }
  return formats;
}

std::unique_ptr<OwnedFolder> join_out_folder(const fs::path& out, WriteRules rules, int rank) {
  return std::make_unique<OwnedFolder>(out, kLabelLedger, std::move(rules), rank);
}

}  // namespace moveseg
