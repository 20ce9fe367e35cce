#include "labelling/plan.h"

#include <spdlog/spdlog.h>

#include <unordered_map>

#include "data/archives/members.h"
#include "data/image_file.h"
#include "io/digest.h"
#include "labelling/names.h"
#include "labelling/record_log.h"

namespace moveseg {
namespace {

std::map<std::string, fs::path> earlier_names(RecordLog& log) {
  std::map<std::string, fs::path> sources;
  log.for_each([&](const Record& record) {
    const auto& item = record.item;
    sources[item.is_frame() ? fs::path(item.name).parent_path().string() : item.name] = item.source;
  });
  return sources;
}

std::vector<Item> items_of(const Input& input, const std::string& name, int every,
                           std::vector<std::string>& failures) {
  if (!input.is_video) return {{name, input.source}};
  std::vector<Item> items;
  try {
    const auto [frames, truncated] = Video::measure(input.source);
    for (int64_t frame = 0; frame < frames; frame += every) {
      items.push_back({fmt::format("{}/{:06}", name, frame), input.source, frame});
    }
    if (truncated || frames == 0) {
      throw UnreadableImage(
          "cannot read the video {} beyond {} frames: it is truncated. Copy or download it again.",
          input.source.string(), frames);
    }
  } catch (const UnreadableImage& error) {
    spdlog::warn("{}", failures.emplace_back(error.what()));
  }
  return items;
}

// A file is known by its size and time, as in make and rsync.
std::string mask_key_of(const fs::path& source, const std::string& method) {
  std::error_code absent;
  return fingerprint(fmt::format("{} {} {}", fs::file_size(source, absent),
                                 fs::last_write_time(source, absent).time_since_epoch().count(), method));
}

// A node that loses power can leave a file empty. Only a text file may rightly be so.
bool is_written(const fs::path& file) {
  std::error_code absent;
  return (fs::file_size(file, absent) > 0 || file.extension() == ".txt") && !absent;
}

// A job without outputs has nothing to do.
LabelJob job_for(const Record& wanted, const std::optional<Record>& found, const OutFolder& folder,
                 const fs::path& out) {
  LabelJob job{
      wanted, found && found->mask_key == wanted.mask_key && is_written(mask_output().file(out, wanted.item)),
      folder.outputs_of(wanted.item)};
  if (job.has_mask && found->filter_key == wanted.filter_key) {
    std::erase_if(job.outputs,
                  [&](const Output* output) { return is_written(output->file(out, wanted.item)); });
  }
  return job;
}

}  // namespace

Plan make_plan(const std::vector<Input>& inputs, const LabelOptions& options, const std::string& method,
               const Background& background, OutFolder& folder, int ranks) {
  RecordLog log(options.out);
  const auto names = choose_names(inputs, earlier_names(log));
  const auto filter_key =
      fmt::format("{} {} {}{}", options.objects.min_score, options.objects.min_area, options.objects.most,
                  background.empty() ? "" : " over " + background.identity());
  struct Standing {
    const Input* input;
    bool has_mask;
  };
  std::unordered_map<std::string, Standing> standings;
  Plan plan;
  for (size_t i = 0; i < inputs.size(); ++i) {
    const auto mask_key = mask_key_of(containing_file(inputs[i].source), method);
    for (const auto& item : items_of(inputs[i], names[i], options.video_every, plan.failures)) {
      const auto job = job_for({item, mask_key, filter_key}, log.find(item.name), folder, options.out);
      for (const auto* output : job.outputs) folder.prepare_for(output->file(options.out, item));
      if (!job.outputs.empty()) plan.jobs += to_line(job) + "\n";
      plan.names.push_back(item.name);
      standings[item.name] = {&inputs[i], job.has_mask};
    }
  }
  std::move(log).restart(ranks, [&](Record& record) {
    const auto found = standings.find(record.item.name);
    if (found == standings.end()) return;
    record.item.source = found->second.input->source;  // The images may have been moved.
    if (!found->second.has_mask) record.mask_key.clear();
    if (!found->second.has_mask || record.filter_key != filter_key) record.filter_key.clear();
  });
  return plan;
}

}  // namespace moveseg
