#include "training/trainer.h"

#include <spdlog/spdlog.h>

#include "inference/segmenter.h"
#include "tasks/samples.h"
#include "training/inputs.h"
#include "training/journal.h"
#include "training/run.h"

namespace moveseg {
namespace {

CollapseWatch collapse_watch(const MoveOptions& task) {
  if (task.target.weight > 0)
    return CollapseWatch(task.target.start + task.target.ramp_steps, "target.weight");
  return CollapseWatch(task.loss.binarity_ramp_steps);
}

class Trainer {
 public:
  Trainer(const Config& config, const std::vector<fs::path>& files, World& world)
      : config_(config),
        schedule_(config.schedule),
        world_(world),
        run_(config, world),
        stop_(world, run_.folder() / "STOP"),
        benchmarks_(config.eval, config.data.root, world),
        networks_(config, world),
        photos_(survey_photos(config, files, world, stop_)),
        total_steps_(config.total_steps(photos_.size())),
        step_(run_.resume(networks_, photos_)) {
    if (world.is_root()) journal_.emplace(run_.folder(), step_, total_steps_, collapse_watch(config.task));
  }

  int run() {
    if (step_ < total_steps_) loop(*open_views(config_, photos_, networks_.frozen, world_, stop_));
    evaluate();
    if (journal_) journal_->write_page();
    spdlog::info("done: see {}", (run_.folder() / "report.html").string());
    return closing_status(config_, photos_, world_);
  }

 private:
  void loop(const ViewSource& views) {
    const auto& task = config_.task;
    Batches batches(views, photos_.size(),
                    {step_ * task.batches_per_step(), total_steps_ * task.batches_per_step()}, task.batch,
                    task.method.max_shift, world_, networks_.placement.device);
    if (scores_due()) evaluate();
    spdlog::info("training on {} photos, in batches of {}, to step {}", photos_.size(), task.batch.size,
                 total_steps_);
    const auto first_step = step_ + 1;
    for (Stopwatch since_save; step_ < total_steps_;) {
      const Stopwatch watch;
      networks_.task.train(step_++, [&] { return batches.next(); });
      interval_.add(watch.seconds());

      const bool stopping = stop_.pending();
      const bool overdue =
          world_.any(schedule_.checkpoint_seconds > 0 && since_save.seconds() > schedule_.checkpoint_seconds);
      if (due(schedule_.log_every) || step_ == first_step) report(batches.take_waited_seconds());
      if (due(schedule_.samples_every)) draw_samples(views);
      if (due(schedule_.checkpoint_every) || due(schedule_.eval_every) || overdue || stopping) {
        save();
        since_save = {};
      }
      if (step_ == total_steps_) break;
      if (stopping)
        throw Stopped("stopped and saved at step {} of {}. Run the same command again to go on.", step_,
                      total_steps_);
      if (scores_due()) evaluate();
    }
  }

  bool due(int64_t interval) const {
    return step_ == total_steps_ || (interval > 0 && step_ % interval == 0);
  }

  bool scores_due() const { return step_ == 0 ? schedule_.eval_at_start : due(schedule_.eval_every); }

  void report(double waited_seconds) {
    auto metrics = networks_.task.collect_metrics();
    const auto [steps, seconds] = std::exchange(interval_, {});
    const auto images = static_cast<double>(config_.task.batch.size * config_.task.batches_per_step());
    metrics["speed/images_per_second"] = images * steps / seconds;
    metrics["speed/data_wait"] = waited_seconds / seconds;
    if (journal_) journal_->add_progress(step_, std::move(metrics), seconds / steps);
  }

  void draw_samples(const ViewSource& views) {
    if (!journal_ || schedule_.samples == 0) return;
    const auto& method = config_.task.method;
    const auto batch = sample_batch(views, photos_.size(), schedule_.samples, method.max_shift);
    journal_->add_samples(step_,
                          sample_grid(batch, networks_.task.averaged_head(), networks_.frozen, method));
  }

  void save() {
    run_.save(networks_, step_);
    if (journal_) journal_->write_page();
    world_.barrier();
  }

  // A stop loses nothing here: a checkpoint comes first, and a run that resumes from it evaluates again.
  void evaluate() {
    std::vector<Scores> scores;
    if (!benchmarks_.empty()) {
      const auto predictor = make_predictor(run_.model(networks_, step_), "the model",
                                            networks_.frozen.encoder(), networks_.placement);
      scores = benchmarks_.score(predictor, world_, [&] { return stop_.pending(); });
    }
    world_.on_root([&] { journal_->add_scores(step_, scores); });
  }

  // The steps since the last report.
  struct Interval {
    double steps = 0;
    double seconds = 0;

    void add(double step_seconds) {
      ++steps;
      seconds += step_seconds;
    }
  };

  const Config& config_;
  const Schedule& schedule_;
  World& world_;
  Run run_;
  StopRequests stop_;
  Benchmarks benchmarks_;
  Networks networks_;
  Photos photos_;
  int64_t total_steps_;
  int64_t step_;
  std::optional<Journal> journal_;  // On rank 0.
  Interval interval_;
};

}  // namespace

int train(const Config& config, World& world) {
  config.task.check(config.views.size, world.size());
  Trainer trainer(config, list_photos(config, world), world);
  return trainer.run();
}

}  // namespace moveseg
