#include "labelling/labelling.h"

#include <algorithm>
#include <optional>
#include <set>
#include <sstream>

#include "io/error.h"
#include "io/progress.h"
#include "io/text.h"
#include "labelling/collections.h"
#include "labelling/pipeline.h"
#include "labelling/plan.h"
#include "labelling/record_log.h"

namespace moveseg {
namespace {

// Ranks synchronise after this many images each, so that none waits at the end for longer than its deadline.
constexpr int64_t kImagesPerRound = 100;

// Ranks take the jobs in turn, so rank 0's progress stands for that of all.
void run_jobs(const std::string& jobs, Pipeline& pipeline, int64_t read_ahead,
              const std::function<bool()>& must_stop, World& world) {
  const int64_t total = std::ranges::count(jobs, '\n');
  if (total == 0) return;
  Progress progress("labelling", total);
  std::istringstream lines(jobs);
  std::string line;
  for (int64_t index = 0; std::getline(lines, line); ++index) {
    if (index % (kImagesPerRound * world.size()) == 0 && world.any(must_stop())) break;
    if (index % world.size() != world.rank() || must_stop()) continue;
    pipeline.add(parse_job(line));
    progress.update(std::clamp(index + ((1 - read_ahead) * world.size()), int64_t{0}, total - 1));
  }
  pipeline.finish();
  if (world.any(must_stop()))
    throw Stopped("stopped on request. Finished photos are kept: run the same command again to go on.");
  progress.update(total);
}

// Sorted and without duplicates, since every rank reports the same damaged video.
std::vector<std::string> gather_failures(const std::vector<std::string>& own, const Plan& plan,
                                         World& world) {
  std::set<std::string> failures(plan.failures.begin(), plan.failures.end());
  for (const auto& part : world.gather(join_with_nulls(own)))
    std::ranges::copy(split_at_nulls(part), std::inserter(failures, failures.end()));
  return {failures.begin(), failures.end()};
}

std::vector<LabelledImage> write_collections(const Plan& plan, const OutFolder& folder,
                                             const JobWriter& writer) {
  RecordLog log(writer.options.out);
  Finished finished{.out = writer.options.out, .log = log, .background = writer.background};
  std::vector<LabelledImage> images;
  for (const auto& name : plan.names) {
    const auto record = log.find(name);
    if (!record || record->filter_key.empty()) continue;
    finished.items.push_back(record->item);
    images.push_back({record->item, record->certainty});
    for (const auto& object : record->objects) images.back().boxes.push_back(object.box);
  }
  write_coco(finished, finished.out / kInstancesFile, folder.names_from_root());
  for (const auto* collection : folder.collections())
    collection->write(finished, finished.out / collection->entry);
  return images;
}

}  // namespace

Labelling label_images(const LabelOptions& options, const std::function<Predictor()>& load,
                       const std::function<bool()>& must_stop, World& world) {
  const Background background(options.background);
  const JobWriter writer{options, background};
  std::vector<Input> inputs;
  ArchiveScanner::run_on_root(world, [&](const auto& scanner) { inputs = find_inputs(options, scanner); });
  const auto predictor = load();

  std::optional<OutFolder> folder;
  Plan plan;
  const auto jobs = world.from_root([&] {
    const auto method = predictor.identity + " " + name_of(predictor.resolve(options.refine));
    plan = make_plan(inputs, options, method, background, folder.emplace(options, inputs), world.size());
    return std::move(plan.jobs);
  });
  Pipeline pipeline(predictor, writer, world.rank());
  run_jobs(jobs, pipeline, options.workers, must_stop, world);

  Labelling result{.written = world.sum(pipeline.written()),
                   .failures = gather_failures(pipeline.failures(), plan, world)};
  world.on_root([&] { result.images = write_collections(plan, folder.value(), writer); });
  return result;
}

std::string count_labels(const Labelling& labelling) {
  int64_t objects = 0;
  for (const auto& image : labelling.images) objects += std::ssize(image.boxes);
  const auto counted = [](int64_t count, const char* noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
  };
  return fmt::format("{} labelled ({} now, {} already done), with {}; {} skipped.",
                     counted(std::ssize(labelling.images), "photo"), labelling.written,
                     std::ssize(labelling.images) - labelling.written, counted(objects, "object"),
                     counted(std::ssize(labelling.failures), "file"));
}

std::string summarise(const Labelling& labelling) {
  constexpr size_t kShown = 10;
  const auto& failures = labelling.failures;
  auto text = count_labels(labelling);
  for (size_t i = 0; i < std::min(kShown, failures.size()); ++i) text += "\n  " + failures[i];
  if (failures.size() > kShown)
    text += fmt::format("\n  and {} more, which the report lists.", failures.size() - kShown);
  return text;
}

}  // namespace moveseg
