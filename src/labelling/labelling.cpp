#include "labelling/labelling.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <sstream>

#include "io/error.h"
#include "io/progress.h"
#include "io/text.h"
#include "labelling/collections.h"
#include "labelling/folder_model.h"
#include "labelling/pipeline.h"
#include "labelling/plan.h"
#include "labelling/tracked_jobs.h"
#include "tracking/tracking.h"

namespace moveseg {
namespace {

// Ranks synchronise after this many images each, so that none waits at the end for longer than its deadline.
constexpr int64_t kImagesPerRound = 100;

Stopped stopped() {
  return Stopped("stopped on request. Finished photos are kept: run the same command again to go on.");
}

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
  if (!world.any(must_stop())) progress.update(total);
}

// Collective. On rank 0, and without duplicates: every rank reports the same damaged video.
template <typename Texts>
std::set<std::string> gather_texts(const Texts& own, World& world) {
  std::set<std::string> all;
  for (const auto& part : world.gather(join_with_nulls(own)))
    std::ranges::copy(split_at_nulls(part), std::inserter(all, all.end()));
  return all;
}

// Collective. Rank 0's rules.
WriteRules shared_rules(const LabelOptions& options, std::optional<OutFolder>& folder, World& world) {
  std::istringstream places(
      world.from_root([&] { return fmt::to_string(fmt::join(folder->writer().rules().inputs, " ")); }));
  return {options.overwrite, {std::istream_iterator<uint64_t>(places), {}}};
}

void write_collections(const Plan& plan, OutFolder& folder, const Background& background,
                       double polygon_tolerance, const std::function<bool()>& must_stop, Labelling& result) {
  RecordLog log(folder.writer().path());
  for (const auto& [name, has_job] : plan.images) {
    const auto record = log.find(name);
    if (!record || record->filter_key.empty()) continue;
    result.written += has_job ? 1 : 0;
    result.images.push_back(
        {record->item, record->certainty, record->is_corrected(), std::ssize(record->objects)});
  }
  result.failures.insert(plan.failures.begin(), plan.failures.end());
  Finished finished{
      folder.writer(), log, result, background, polygon_tolerance, folder.names_from_root(), [&] {
        if (must_stop()) throw stopped();
      }};
  for (const auto* format : folder.collections()) format->write(finished, format->entry);
  result.kept.merge(folder.writer().kept());
}

}  // namespace

Labelling label_images(const LabelOptions& options, const LoadPredictor& load,
                       const std::function<bool()>& must_stop, World& world) {
  options.check();
  const Background background(options.background);
  const Canvas canvas(options.canvas, options.margin);
  std::vector<Input> inputs;
  ArchiveScanner::run_on_root(world, [&](const auto& scanner) { inputs = find_inputs(options, scanner); });
  const auto predictor = load(inputs);
  if (options.video_track) require_trackable(predictor);

  std::optional<OutFolder> folder;
  Plan plan;
  const auto jobs = world.from_root([&] {
    const Method method{method_identity(predictor, options.refine), predictor.detect != nullptr,
                        background.identity() + canvas.identity()};
    plan = make_plan(inputs, options, method, folder.emplace(options, inputs), world.size());
    note_model(options.out, predictor.source);
    return std::move(plan.jobs);
  });
  auto rules = shared_rules(options, folder, world);
  const auto joined =
      world.is_root() ? nullptr : join_out_folder(options.out, std::move(rules), world.rank());
  auto& writer = joined ? *joined : folder->writer();

  Pipeline pipeline(predictor, {options, background, canvas, writer}, world.rank());
  run_jobs(jobs, pipeline, options.workers, must_stop, world);
  for (const auto& lines : world.gather(pipeline.jobs_to_track())) plan.tracked_jobs += lines;
  const auto broken = run_tracked_jobs(world.from_root([&] { return std::move(plan.tracked_jobs); }), options,
                                       predictor, pipeline, must_stop, world);
  pipeline.finish();
  if (world.any(must_stop())) throw stopped();
  Labelling result{.failures = gather_texts(pipeline.failures(), world),
                   .kept = gather_texts(writer.kept(), world)};
  result.failures.insert(broken.begin(), broken.end());
  world.on_root(
      [&] { write_collections(plan, *folder, background, options.polygon_tolerance, must_stop, result); });
  return result;
}

}  // namespace moveseg
