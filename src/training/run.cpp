#include "training/run.h"

#include <spdlog/spdlog.h>

#include "inference/segmenter.h"
#include "io/sealed_file.h"
#include "training/journal.h"

namespace moveseg {

Run::Run(const Config& config, World& world)
    : config_(config), world_(world), folder_(config.run_dir), recipe_(config.schema.recipe()) {
  world.on_root([&] {
    make_folder(folder_);
    lock_.emplace(folder_);
    start_log_file(folder_);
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

int64_t Run::resume(const Networks& networks, const Photos& photos) {
  recipe_["data.train"] = photos.identity();
  recipe_["encoder.weights"] = networks.frozen.encoder()->identity();
  recipe_["inpainter.weights"] =
      networks.frozen.mae() != nullptr ? networks.frozen.mae()->identity() : "none";
  recipe_["discriminator.weights"] = networks.backbone.sha256;
  for (const auto* key : {"encoder.weights", "inpainter.weights"}) {
    world_.require_same(recipe_[key], key, "Give every host the same file.");
  }
  const auto step = std::stoll(world_.from_root([&] {
    const auto done = restore(networks, config_.total_steps(photos.size()));
    write_atomically(folder_ / "config.yaml", config_.schema.to_yaml());
    return std::to_string(done);
  }));
  networks.share_state();
  return step;
}

int64_t Run::restore(const Networks& networks, int64_t total_steps) {
  if (const auto checkpoint = std::exchange(found_, {})) {
    require_same_recipe(checkpoint->recipe, recipe_, config_.schema, folder_);
    if (checkpoint->step > total_steps) {
      throw UsageError(
          "{} is at step {}, beyond the {} asked for. Raise train.steps, or choose a new run.dir.",
          folder_.string(), checkpoint->step, total_steps);
    }
    load_tensors(networks.task.state(), checkpoint->tensors, "the checkpoint");
    // A kill may have come between the checkpoint and its model.
    write_model(folder_ / kModelFile, model(networks, checkpoint->step));
    spdlog::info("resuming from step {}", checkpoint->step);
    return checkpoint->step;
  }
  if (!config_.init.empty()) {
    const auto start =
        load_head(read_model(config_.init), config_.init, *networks.frozen.encoder(), networks.placement);
    for (const auto* head : {&networks.task.head(), &networks.task.averaged_head()}) {
      head->start_from(start, config_.init);
    }
  }
  return 0;
}

void Run::save(const Networks& networks, int64_t step) const {
  networks.ranks->wait();
  world_.require_same(
      fingerprint(networks.task.trained()), fmt::format("copy of the weights at step {}", step),
      "Its memory or device may be faulty. Run the same command again, without that host if you can.");
  networks.share_state();  // Statistics and spectral norms may differ by rank.
  if (world_.is_root()) {
    lock_->require_held();
    save_checkpoint(folder_ / "checkpoints",
                    {.step = step, .recipe = recipe_, .tensors = networks.task.state()},
                    config_.schedule.checkpoints_kept);
    write_model(folder_ / kModelFile, model(networks, step));
  }
  world_.barrier();
}

Model Run::model(const Networks& networks, int64_t step) const {
  return {.encoder = config_.frozen.encoder,
          .encoder_weights = networks.frozen.encoder_source(),
          .encoder_identity = networks.frozen.encoder()->identity(),
          .head = config_.task.head,
          .protocol = config_.protocol,
          .tensors = networks.task.averaged_head().parameters().all(),
          .step = step,
          .recipe = recipe_};
}

}  // namespace moveseg
