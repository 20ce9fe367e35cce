#include "training/config.h"

#include <algorithm>

#include "evaluation/paper_figures.h"
#include "io/error.h"
#include "io/places.h"
#include "training/published_recipe.h"
#include "training/stored_config.h"

namespace moveseg {
namespace {

void declare_schedule(Schedule& schedule, Schema& schema) {
  const auto add = [&](const char* key, auto& variable, const char* help) -> Option& {
    return schema.add(key, variable, help).operational();
  };
  add("train.steps", schedule.steps,
      "Training steps, each one update of the model; overrides train.epochs unless it is 0")
      .between(0, 1e12);
  add("train.epochs", schedule.epochs, "Epochs to train. MOVE's two networks take alternate batches of each")
      .between(1, 1e9);
  add("log.every", schedule.log_every, "Steps between progress lines and metrics").at_least(1);
  add("log.samples_every", schedule.samples_every, "Steps between sample grids; 0 for the end only")
      .at_least(0);
  add("log.samples", schedule.samples, "The photos in each sample grid, and in the last look at the model")
      .between(0, 32);
  add("checkpoint.every", schedule.checkpoint_every, "Steps between checkpoints; 0 for the timer alone")
      .at_least(0);
  add("checkpoint.seconds", schedule.checkpoint_seconds,
      "The longest time between checkpoints; 0 for no timer")
      .at_least(0);
  add("checkpoint.keep", schedule.checkpoints_kept, "How many of the newest checkpoints are kept")
      .at_least(1);
  add("eval.every", schedule.eval_every, "Steps between evaluations; 0 for the end only").at_least(0);
  add("eval.early_limit", schedule.early_eval_limit,
      "Before the last step, score at most this many photos of each benchmark; 0 for as many as at the end")
      .at_least(0);
  add("eval.at_start", schedule.eval_at_start, "Also score the model before its first step");
}

}  // namespace

Config::Config() {
  schema.add("run.dir", run_dir, "Where the run is kept, and resumed from; if empty, runs/RECIPE")
      .operational();
  schema.add("check", check, "Do not train: try everything that the job needs, and estimate its time")
      .operational();
  schema
      .add("run.for_gpus", for_gpus,
           "The recipe would take weeks on CPUs, so launch/submit objects to a job without GPUs")
      .operational();
  schema
      .add("edition", edition,
           "An installed recipe's name and revision. A run that began with an earlier one keeps its stored "
           "values")
      .operational();
  schema
      .add("data.train", data.train,
           "A folder of photos and videos, a list of them, or a data set as NAME or NAME=DIR")
      .path();
  schema.add("data.limit", data.limit, "Train on at most this many of the photos, spread evenly; 0 for all")
      .at_least(0)
      .operational();
  schema.add("data.root", data.root, "Holds the data sets; if empty, $MOVE_DATA or ./data").operational();
  schema
      .add("data.allow_unreadable", data.allow_unreadable,
           "Exit with 0 although unreadable photos were skipped")
      .operational();
  schema
      .add("data.decoder_version", data.decoder_version,
           "1 and 2 find and read photos as releases 0.1 and 0.2 did. A run keeps the version that it began "
           "with")
      .between(1, kDecoderVersion)
      .operational();
  views.declare(schema);
  encoder.declare(schema);
  cache.declare(schema);
  schema.add("cache.verify", verify_cache, "First read the whole cache, and rebuild what is damaged")
      .operational();
  schema
      .add("segmenter.init", init,
           "Start from this run folder, model file or authors' checkpoint, or from a shipped model")
      .path();
  batch.declare(schema);
  labels.declare(schema);
  scenes.declare(schema);
  tasks.declare(schema);
  declare_schedule(schedule, schema);
  eval.declare(schema);
  schema
      .add("paper.figures", paper_figures,
           "What the paper reports for this recipe, to show beside its scores: BENCHMARK/METRIC=VALUE, or "
           "BENCHMARK for the figures in that data set's description")
      .operational();
  predict.declare(schema);
  device.declare(schema);
}

void Config::resolve(World& world) {
  if (data.train.empty())
    throw UsageError(
        "no photos are given. Pass --config RECIPE, and --data.train PHOTO_DIR if it names none.");
  if (run_dir.empty()) run_dir = "runs/" + (schema.name.empty() ? "default" : schema.name);
  run_dir = fs::absolute(run_dir).string();
  keep_stored_config(schema, run_dir, world);
  if (departs_from_published(*this)) paper_figures.clear();
  data.root = fs::absolute(data.root.empty() ? default_data_root() : fs::path(data.root)).string();
  cache.dir = cache.root().string();
  for (const auto& option : schema.options()) {
    if (option.key() == "device" || option.key() == "threads") continue;
    world.require_same(option.value(), option.key(),
                       "Give every rank the same recipe, flags, folder and environment.");
  }
  for (auto& option : schema.options()) option.make_absolute();
}

void Config::check_labels() const {
  if (is_second_stage()) return labels.check();
  const bool adapts = task().traits().labels == LabelKind::kExamples;
  if (!labels.teacher.empty() || !labels.given.empty()) {
    throw UsageError(
        "{} Leave out --teacher and --labels, or choose a recipe of a second stage, such as "
        "selfmask-quick.yaml.",
        adapts ? "this task takes its model from --segmenter.init, and masks from --examples."
               : "MOVE learns without labels.");
  }
  if (adapts) {
    if (init.empty()) throw UsageError("there is no model to adapt. Pass --segmenter.init MODEL.");
  } else if (!labels.examples.empty()) {
    throw UsageError("MOVE learns without labels. Leave out --examples, or use --config adapt.yaml.");
  } else if (scenes.count > 0) {
    throw UsageError("scenes are composed from labels, and MOVE has none. Set scenes.count to 0.");
  }
}

void Config::check_task() const {
  const auto traits = task().traits();
  check_labels();
  check_paper_figures(paper_figures);
  if (scenes.layouts.empty()) throw UsageError("scenes.layouts is empty. Name at least one, such as photo.");
  task().check(views);
  if (!traits.frozen_encoder && !encoder.blocks.empty())
    throw UsageError("encoder.blocks needs a frozen encoder, and this {} has none. Set it to [].",
                     tasks.name());
  if (cache.level != CacheLevel::kNone && !traits.cacheable)
    throw UsageError("this {} computes its features anew in each step. Set cache.level to none.",
                     tasks.name());
  if (!traits.refinable && eval.refine != Refinement::kAuto && eval.refine != Refinement::kNone)
    throw UsageError("a detector's boxes cannot be refined. Leave out --eval.refine.");
}

Settings Config::pretrained_weights() const {
  auto traits = task().traits();
  auto& weights = traits.other_weights;
  if (traits.frozen_encoder || traits.tunes_encoder) weights["encoder.weights"] = encoder.weights;
  if (traits.mae_weights) weights["inpainter.weights"] = *traits.mae_weights;
  return weights;
}

int64_t Config::total_steps(int64_t images) const {
  if (schedule.steps > 0) return schedule.steps;
  const auto batches = schedule.epochs * std::max<int64_t>(1, epoch_size(images) / batch.size);
  return std::max<int64_t>(1, batches / task().traits().batches_per_step);
}

}  // namespace moveseg
