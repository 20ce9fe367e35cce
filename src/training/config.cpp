#include "training/config.h"

#include <algorithm>

#include "io/error.h"
#include "training/editions.h"

namespace moveseg {
namespace {

void declare_schedule(Schedule& schedule, Schema& schema) {
  const auto add = [&](const char* key, auto& variable, const char* help) -> Option& {
    return schema.add(key, variable, help).operational();
  };
  add("train.steps", schedule.steps, "Updates of each network; overrides train.epochs unless it is 0")
      .between(0, 1e12);
  add("train.epochs", schedule.epochs, "Passes over the photos, which MOVE's two networks share")
      .between(1, 1e9);
  add("log.every", schedule.log_every, "Steps between progress lines and metrics").at_least(1);
  add("log.samples_every", schedule.samples_every, "Steps between sample pictures; 0 for the end only")
      .at_least(0);
  add("log.samples", schedule.samples, "Photos in each").between(0, 32);
  add("checkpoint.every", schedule.checkpoint_every, "Steps between checkpoints; 0 for the timer alone")
      .at_least(0);
  add("checkpoint.seconds", schedule.checkpoint_seconds,
      "The longest time between checkpoints; 0 for no timer")
      .at_least(0);
  add("checkpoint.keep", schedule.checkpoints_kept, "How many of the newest are kept").at_least(1);
  add("eval.every", schedule.eval_every, "Steps between evaluations; 0 for the end only").at_least(0);
  add("eval.at_start", schedule.eval_at_start, "Also score the model before its first step");
}

// `value` may be a path, NAME=PATH, or something else, which is left alone.
void anchor(std::string& value) {
  std::error_code absent;
  const auto start = fs::exists(value, absent) ? 0 : value.find('=') + 1;
  const auto path = value.substr(start);
  if (fs::exists(path, absent)) value = value.substr(0, start) + fs::absolute(path).string();
}

}  // namespace

Config::Config() {
  schema.add("run.dir", run_dir, "Where the run is kept, and resumed from; if empty, runs/RECIPE")
      .operational();
  schema.add("check", check, "Do not train: try everything that the job needs, and estimate its time")
      .operational();
  schema
      .add("data.train", data.train, "A folder of photos, a list of them, or a data set as NAME or NAME=DIR")
      .operational();
  schema.add("data.root", data.root, "Holds the data sets; if empty, $MOVE_DATA or ./data").operational();
  schema
      .add("data.allow_unreadable", data.allow_unreadable,
           "Exit with 0 although unreadable photos were skipped")
      .operational();
  views.declare(schema);
  frozen.declare(schema);
  cache.declare(schema);
  schema.add("cache.verify", verify_cache, "First read the whole cache, and rebuild what is damaged")
      .operational();
  schema
      .add("segmenter.init", init,
           "Start from this run folder, model file or authors' checkpoint, or from move-small")
      .operational();
  task.declare(schema);
  declare_schedule(schedule, schema);
  eval.declare(schema);
  protocol.declare(schema);
  device.declare(schema);
}

void Config::resolve(World& world) {
  if (data.train.empty())
    throw UsageError(
        "no photos are given. Pass --config RECIPE, and --data.train PHOTO_DIR if it names none.");
  if (run_dir.empty()) run_dir = "runs/" + (schema.name.empty() ? "default" : schema.name);
  run_dir = fs::absolute(run_dir).string();
  keep_edition_of_run(schema, run_dir, world);
  data.root = fs::absolute(data.root.empty() ? default_data_root() : fs::path(data.root)).string();
  cache.dir = cache.root().string();
  for (const auto& option : schema.options()) {
    if (option.key() == "device" || option.key() == "threads") continue;
    world.require_same(option.value(), option.key(),
                       "Give every rank the same recipe, flags, folder and environment.");
  }
  for (auto* path : {&data.train, &init, &frozen.encoder_weights, &frozen.inpainter_weights,
                     &task.move.discriminator.weights, &task.detector.weights, &task.labels.teacher,
                     &task.labels.given, &task.labels.teacher_encoder_weights}) {
    anchor(*path);
  }
  for (auto& benchmark : eval.benchmarks) {
    if (benchmark.find('=') != std::string::npos) anchor(benchmark);
  }
}

void Config::check_task() const {
  task.check(views.size, cache.level != "none");
  if (task.kind == "detector" && eval.refine != "auto" && eval.refine != "none")
    throw UsageError("a detector's boxes cannot be refined. Leave out --eval.refine.");
}

int64_t Config::total_steps(int64_t photos) const {
  if (schedule.steps > 0) return schedule.steps;
  const auto batches = schedule.epochs * std::max<int64_t>(1, photos / task.batch.size);
  return std::max<int64_t>(1, batches / task.batches_per_step());
}

}  // namespace moveseg
