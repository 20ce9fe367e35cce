#include "labelling/plan.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <unordered_map>

#include "annotations/record_log.h"
#include "io/digest.h"
#include "labelling/names.h"
#include "sources/archives/members.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

std::vector<Item> items_of(const Input& input, const std::string& name, int every,
                           std::vector<std::string>& failures) {
  if (!input.is_video) return {{name, input.source}};
  std::vector<Item> items;
  try {
    if (containing_file(input.source) != input.source)
      throw UnreadableImage("cannot read the video {}: it lies in an archive. Unpack it.",
                            input.source.string());
    const auto [frames, truncated, entry_points] = Video::measure(input.source);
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

class Planner {
 public:
  Planner(const LabelOptions& options, const Method& method, OutFolder& folder)
      : options_(options), method_(method), folder_(folder), writer_(folder.writer()), log_(options.out) {}

  Plan run(const std::vector<Input>& inputs, int ranks) && {
    const auto names = choose_names(inputs, earlier_names());
    for (size_t i = 0; i < inputs.size(); ++i) {
      const auto video_key = inputs[i].is_video ? photo_key_of(inputs[i]) : "";
      // A corrected frame guides tracking even if video.every skips it.
      const bool tracked = inputs[i].is_video && options_.video_track;
      const auto items = items_of(inputs[i], names[i], tracked ? 1 : options_.video_every, plan_.failures);
      const auto tracking = tracked ? plan_tracking(items) : "";
      for (const auto& item : items) {
        if (!tracked || item.frame % options_.video_every == 0) add_input(item, video_key, tracking);
      }
    }
    if (!options_.overwrite) log_.for_each([&](const Record& record) { follow_correction(record); });
    sort_for_reading(jobs_, [](const LabelJob& job) { return job.record.item.source; });
    for (const auto& job : jobs_)
      (job.is_tracked(options_) ? plan_.tracked_jobs : plan_.jobs) += to_line(job) + "\n";
    writer_.begin_job(ranks);
    std::move(log_).restart(ranks, [&](Record& record) {
      const auto found = changes_.find(record.item.name);
      if (found == changes_.end()) return;
      record.item.source = found->second.source;  // The images may have been moved.
      if (found->second.new_mask) record.mask_key.clear();
      if (found->second.new_objects) record.filter_key.clear();
    });
    return std::move(plan_);
  }

 private:
  // What will be out of date in an input's record.
  struct Change {
    fs::path source;
    bool new_mask = false;
    bool new_objects = false;
  };

  // A name is worth guarding if it has a corrected mask, or a place in the YOLO data set.
  std::map<std::string, EarlierName> earlier_names() {
    const bool has_dataset = fs::exists(writer_.path() / format_named("yolo-dataset").entry);
    std::map<std::string, EarlierName> names;
    log_.for_each([&](const Record& record) {
      auto& earlier = names[record.item.source_name()];
      earlier.source = record.item.source;
      if (has_dataset || writer_.owner(record.item.mask_file()) == Owner::kPerson)
        earlier.photo_key = record.photo_key;
    });
    return names;
  }

  // Lists the video's corrected frames, and returns what else its tracked masks depend on.
  std::string plan_tracking(const std::vector<Item>& frames) {
    uint64_t corrections = 0;
    for (const auto& item : frames) {
      const auto record = wanted_for(item);
      if (!record.is_corrected()) continue;
      plan_.tracked_jobs += to_line(LabelJob{.record = record}) + "\n";
      corrections = hash64(fmt::format("{} {}", item.frame, record.mask_key), corrections);
    }
    return fmt::format(" tracked {} {}", options_.video_every, corrections);
  }

  // The keys that the item's record must have.
  Record wanted_for(const Item& item, const std::string& tracking = "") {
    const auto over = method_.background.empty() ? "" : std::string(Record::kOver) + method_.background;
    if (writer_.owner(item.mask_file()) != Owner::kPerson || options_.overwrite) {
      const auto& [min_score, min_area, most] = options_.objects;
      return {item, mask_key_of(item, method_.identity + tracking),
              fmt::format("{} {} {}{}", min_score, min_area, most, over)};
    }
    writer_.count_as_kept(item.mask_file());
    const auto image = size_and_time(containing_file(item.source));
    const auto mask = writer_.path() / item.mask_file();
    const auto content = access(mask.c_str(), R_OK) == 0 && fs::is_regular_file(mask) ? hash_file(mask) : 0;
    return {item, std::string(Record::kCorrected) + fingerprint(fmt::format("{} {}", image, content)),
            "none" + over};
  }

  bool is_due(const Format& format, const Record& wanted, size_t objects) {
    const auto made_from = format.made_from(wanted, options_.polygon_tolerance);
    bool due = writer_.is_due(format.file(wanted.item), made_from);
    for (size_t i = 0; format.encode_object != nullptr && i < objects; ++i)
      due = writer_.is_due(format.object_file(wanted.item, i), made_from) || due;
    return due;
  }

  void add_input(const Item& item, const std::string& video_key, const std::string& tracking) {
    const auto found = log_.find(item.name).value_or(Record());
    LabelJob job{.record = wanted_for(item, tracking),
                 .formats = folder_.formats_of(item, /*with_asked=*/true)};
    job.record.photo_key = item.is_frame() ? video_key : found.photo_key;
    job.record.certainty = found.certainty;
    const bool corrected = job.record.is_corrected();
    const bool same_mask = found.mask_key == job.record.mask_key &&
                           (corrected || writer_.owner(item.mask_file()) == Owner::kProgram);
    const bool same_objects = same_mask && found.filter_key == job.record.filter_key;
    auto due = job.formats;
    if (same_objects)
      std::erase_if(due,
                    [&](const Format* format) { return !is_due(*format, job.record, found.objects.size()); });
    const bool has_job = !same_objects || !due.empty();
    job.has_mask = corrected || (same_mask && !method_.detects);
    if (job.has_mask) job.formats = std::move(due);
    if (has_job) add(std::move(job));
    plan_.images.push_back({item.name, has_job});
    changes_[item.name] = {item.source, !same_mask, !same_objects};
  }

  void follow_correction(const Record& found) {
    const auto& item = found.item;
    if (changes_.contains(item.name) || writer_.owner(item.mask_file()) != Owner::kPerson) return;
    LabelJob job{.record = wanted_for(item),
                 .has_mask = true,
                 .formats = folder_.formats_of(item, /*with_asked=*/false)};
    job.record.photo_key = found.photo_key;
    if (std::error_code absent; !fs::exists(containing_file(item.source), absent)) {
      if (!found.is_corrected())
        spdlog::warn("the other formats cannot follow {} until {} is back.", item.mask_file().string(),
                     item.source.string());
    } else if (found.mask_key != job.record.mask_key) {
      add(std::move(job));
    }
  }

  void add(LabelJob job) {
    if (job.record.is_corrected()) std::erase(job.formats, &format_named("masks"));
    for (const auto* format : job.formats) {
      const auto file = writer_.path() / format->file(job.record.item);
      if (writer_.rules().is_input(file))
        throw UsageError("{} is an input, and an output would overwrite it. Choose another --out.",
                         file.string());
    }
    jobs_.push_back(std::move(job));
  }

  const LabelOptions& options_;
  const Method& method_;
  OutFolder& folder_;
  OwnedFolder& writer_;
  RecordLog log_;
  Plan plan_;
  std::vector<LabelJob> jobs_;
  std::unordered_map<std::string, Change> changes_;
};

}  // namespace

std::string method_identity(const Predictor& predictor, Refinement asked) {
  return predictor.identity + " " + name_of(predictor.resolve(asked));
}

std::string mask_key_of(const Item& item, const std::string& method_identity) {
  return fingerprint(size_and_time(containing_file(item.source)) + " " + method_identity);
}

Plan make_plan(const std::vector<Input>& inputs, const LabelOptions& options, const Method& method,
               OutFolder& folder, int ranks) {
  return Planner(options, method, folder).run(inputs, ranks);
}

}  // namespace moveseg
