#include "training/run.h"

#include <spdlog/spdlog.h>

#include "inference/networks.h"
#include "io/places.h"
#include "io/tensors/sealed_file.h"
#include "training/run_log.h"

namespace moveseg {
namespace {

// Under this key a stored recipe has the digest of the model that the run started from. Only the first job
// reads that model, so later ones take the digest from the checkpoint.
constexpr auto kInitKey = "segmenter.init";

}  // namespace

Run::Run(const Config& config, World& world)
    : config_(config), world_(world), folder_(config.run_dir), recipe_(config.schema.recipe()) {
  world.on_root([&] {
    make_folder(folder_);
    lock_.emplace(folder_ / ".lock",
                  fmt::format("is training in {}. Stop it, or choose another run.dir.", folder_.string()));
    files_.emplace(folder_);
    start_log_file(folder_);
    spdlog::info("{}", program_version());
    for (const auto* part : {"", "checkpoints", "samples"}) remove_abandoned_files(folder_ / part);
    found_ = load_newest_checkpoint(folder_ / "checkpoints");
    if (found_) {
      require_same_recipe(found_->recipe, recipe_, config.schema, folder_);
    } else if (fs::exists(folder_ / kModelFile)) {
      throw UsageError(
          "{0} holds a model but no checkpoint to resume. Choose a new run.dir; --segmenter.init {0} "
          "starts it from that model.",
          folder_.string());
    }
  });
}

int64_t Run::resume(const Replica& replica, const TrainingSet& images, const PseudoLabels* labels) {
  auto sources = replica.learner->weight_digests;
  if (const auto& frozen = replica.frozen) {
    sources["encoder.weights"] = frozen->encoder()->identity();
    sources["inpainter.weights"] = frozen->mae() != nullptr ? frozen->mae()->identity() : "none";
  }
  for (const auto& [key, digest] : sources)
    world_.require_same(digest, key, "Give every host the same file.");
  recipe_.merge(sources);
  recipe_["data.train"] = images.identity();
  if (config_.task().traits().labels != LabelKind::kNone)
    recipe_["labels"] = labels != nullptr ? labels->identity() : "none";
  const auto step = std::stoll(world_.from_root([&] {
    const auto done = restore(replica, config_.total_steps(images.size()));
    files_->write(kConfigFile, config_.schema.to_yaml());
    return std::to_string(done);
  }));
  replica.share_state();
  return step;
}

int64_t Run::restore(const Replica& replica, int64_t total_steps) {
  if (const auto checkpoint = std::exchange(found_, std::nullopt)) {
    require_same_recipe(checkpoint->recipe, recipe_, config_.schema, folder_);
    if (checkpoint->step > total_steps) {
      throw UsageError(
          "{} is at step {}, beyond the {} asked for. Raise train.steps, or choose a new run.dir.",
          folder_.string(), checkpoint->step, total_steps);
    }
    load_tensors(replica.learner->state(), checkpoint->tensors, "the checkpoint");
    if (checkpoint->recipe.contains(kInitKey)) recipe_[kInitKey] = checkpoint->recipe.at(kInitKey);
    // A kill may have come between the checkpoint and its model.
    write_model(folder_ / kModelFile, model(replica, checkpoint->step));
    spdlog::info("resuming from step {}", checkpoint->step);
    return checkpoint->step;
  }
  if (!config_.init.empty()) {
    const auto start = read_model(config_.init);
    if (start.task != config_.tasks.network()) {
      throw UsageError("segmenter.init is a model of the task {}, and cannot start one of {}. {}", start.task,
                       config_.tasks.name(),
                       start.task == "distill" ? "Use --config adapt.yaml, which starts from such a model."
                                               : "Leave it out; --teacher takes a model to learn from.");
    }
    if (replica.frozen) require_its_encoder(start, config_.init, *replica.frozen->encoder());
    replica.learner->start_from(start, config_.init);
    recipe_[kInitKey] = fingerprint(start.tensors);
  }
  return 0;
}

void Run::save(const Replica& replica, int64_t step) const {
  replica.ranks->wait();
  world_.require_same(
      fingerprint(replica.learner->trained()), fmt::format("copy of the weights at step {}", step),
      "Its memory or device may be faulty. Run the same command again, without that host if you can.");
  replica.share_state();  // BatchNorm and spectral-norm buffers may differ between ranks.
  if (world_.is_root()) {
    lock_->require_held();
    save_checkpoint(folder_ / "checkpoints",
                    {.step = step, .recipe = recipe_, .tensors = replica.learner->state()},
                    config_.schedule.checkpoints_kept);
    write_model(folder_ / kModelFile, model(replica, step));
  }
  world_.barrier();
}

Model Run::model(const Replica& replica, int64_t step) const {
  const auto& frozen = replica.frozen;
  return {.task = config_.tasks.network(),
          .encoder = {config_.encoder.kind, frozen ? frozen->encoder_source() : "", config_.encoder.blocks},
          .encoder_identity = frozen ? frozen->encoder()->identity() : "",
          .architecture = config_.schema.architecture(),
          .predict = config_.predict,
          .tensors = replica.learner->model(),
          .step = step,
          .recipe = recipe_,
          .made_by = program_version(),
          .paper_figures = config_.paper_figures};
}

}  // namespace moveseg
