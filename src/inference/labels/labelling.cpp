#include "inference/labels/labelling.h"

#include <algorithm>
#include <optional>
#include <set>
#include <sstream>

#include "inference/labels/annotations.h"
#include "inference/labels/journal.h"
#include "inference/labels/pipeline.h"
#include "inference/labels/plan.h"
#include "inference/refine.h"
#include "io/error.h"
#include "io/progress.h"

namespace moveseg {
namespace {

// Ranks meet after so many photos each, lest one finish so far ahead that it takes the others for dead.
constexpr int64_t kPhotosPerRound = 100;

// Ranks take the tasks in turn, so rank 0's progress stands for that of all.
void run_tasks(const std::string& tasks, Pipeline& pipeline, int64_t read_ahead,
               const std::function<bool()>& must_stop, World& world) {
  const int64_t total = std::ranges::count(tasks, '\n');
  if (total == 0) return;
  Progress progress("labelling", total);
  std::istringstream lines(tasks);
  std::string line;
  for (int64_t index = 0; std::getline(lines, line); ++index) {
    if (index % (kPhotosPerRound * world.size()) == 0 && world.any(must_stop())) break;
    if (index % world.size() != world.rank() || must_stop()) continue;
    pipeline.add(parse_task(line));
    progress.update(std::clamp(index + ((1 - read_ahead) * world.size()), int64_t{0}, total - 1));
  }
  pipeline.finish();
  if (world.any(must_stop()))
    throw Stopped("stopped on request. Finished photos are kept: run the same command again to go on.");
  progress.update(total);
}

// Sorted, and each once: every rank meets the damage in a video.
std::vector<std::string> gather_failures(const std::vector<std::string>& own, const Plan& plan,
                                         World& world) {
  std::string joined;
  for (const auto& failure : own) joined += failure + '\0';
  std::set<std::string> failures(plan.failures.begin(), plan.failures.end());
  for (const auto& part : world.gather(joined)) {
    std::istringstream messages(part);
    for (std::string message; std::getline(messages, message, '\0');) failures.insert(message);
  }
  return {failures.begin(), failures.end()};
}

std::vector<LabelledPhoto> write_instances(const std::vector<std::string>& names, const fs::path& out) {
  Journal journal(out);
  CocoFile coco(out / kInstancesFile);
  std::vector<LabelledPhoto> photos;
  for (const auto& name : names) {
    const auto record = journal.find(name);
    if (!record || record->filter_key.empty()) continue;
    coco.add_image(*record);
    photos.push_back({record->item, record->certainty});
    for (const auto& object : record->objects) photos.back().boxes.push_back(object.box);
  }
  for (const auto& photo : photos) coco.add_objects(journal.find(photo.item.name).value());
  coco.commit();
  return photos;
}

}  // namespace

Labelling label_photos(const LabelOptions& options, const std::function<Predictor()>& load,
                       const std::function<bool()>& must_stop, World& world) {
  std::vector<Input> inputs;
  world.on_root([&] { inputs = find_inputs(options.inputs); });
  const auto predictor = load();

  std::optional<OutFolder> folder;
  Plan plan;
  const auto tasks = world.from_root([&] {
    const auto method = predictor.identity + " " + chosen_refinement(predictor, options.refine);
    plan = make_plan(inputs, options, method, folder.emplace(options, inputs), world.size());
    return std::move(plan.tasks);
  });
  Pipeline pipeline(predictor, options, world.rank());
  run_tasks(tasks, pipeline, options.workers, must_stop, world);

  Labelling result{.written = world.sum(pipeline.written()),
                   .failures = gather_failures(pipeline.failures(), plan, world)};
  world.on_root([&] { result.photos = write_instances(plan.names, options.out); });
  return result;
}

std::string count_labels(const Labelling& labelling) {
  int64_t objects = 0;
  for (const auto& photo : labelling.photos) objects += std::ssize(photo.boxes);
  const auto counted = [](int64_t count, const char* noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
  };
  return fmt::format("{} labelled ({} now, {} already done), with {}; {} skipped.",
                     counted(std::ssize(labelling.photos), "photo"), labelling.written,
                     std::ssize(labelling.photos) - labelling.written, counted(objects, "object"),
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
