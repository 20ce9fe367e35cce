#include "training/trainer.h"

#include <spdlog/spdlog.h>

#include "inference/segmenter.h"
#include "tasks/samples.h"
#include "training/inputs.h"
#include "training/journal.h"
#include "training/run.h"

namespace moveseg {
namespace {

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
        labels_(open_labels(config, photos_, world, [this] { stop_.check(); })),
        total_steps_(config.total_steps(photos_.size())),
        step_(run_.resume(networks_, photos_, labels_.get())) {
    if (world.is_root()) journal_.emplace(run_.folder(), step_, total_steps_);
  }

  int run() {
    if (step_ < total_steps_ || config_.task.closing_batches() > 0)
      loop(*open_views(config_, photos_, labels_.get(), networks_.frozen.get(), world_, stop_));
    evaluate();
    if (journal_) journal_->write_page();
    spdlog::info("done: see {}", (run_.folder() / "report.html").string());
    return closing_status(config_, photos_, world_);
  }

 private:
  void loop(const ViewSource& views) {
    const auto& task = config_.task;
    Batches batches(
        views, photos_.size(),
        {step_ * task.batches_per_step(), total_steps_ * task.batches_per_step() + task.closing_batches()},
        task.batch, task.move.method.max_shift, world_, networks_.placement.device);
    const auto next_batch = [&] { return batches.next(); };
    if (step_ == total_steps_) {  // The checkpoint may be of a run that was meant to go further.
      networks_.task->conclude(next_batch);
      save();
      return;
    }
    if (scores_due()) evaluate();
    spdlog::info("training on {} photos, in batches of {}, to step {}", photos_.size(), task.batch.size,
                 total_steps_);
    const auto first_step = step_ + 1;
    for (Stopwatch since_save; step_ < total_steps_;) {
      const Stopwatch watch;
      networks_.task->train(step_++, next_batch);
      interval_.add(watch.seconds());

      const bool stopping = stop_.pending();
      const bool overdue =
          world_.any(schedule_.checkpoint_seconds > 0 && since_save.seconds() > schedule_.checkpoint_seconds);
      if (due(schedule_.log_every) || step_ == first_step) report(batches.take_waited_seconds());
      if (step_ == total_steps_) networks_.task->conclude(next_batch);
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
    auto metrics = networks_.task->collect_metrics();
    const auto [steps, seconds] = std::exchange(interval_, {});
    const auto images = static_cast<double>(config_.task.batch.size * config_.task.batches_per_step());
    metrics["speed/images_per_second"] = images * steps / seconds;
    metrics["speed/data_wait"] = waited_seconds / seconds;
    if (!journal_) return;
    journal_->add_progress(step_, metrics, networks_.task->summarise(metrics), seconds / steps);
    if (const auto warning = networks_.task->diagnose(step_, metrics); !warning.empty())
      spdlog::warn("{}", warning);
  }

  void draw_samples(const ViewSource& views) {
    if (!journal_ || schedule_.samples == 0) return;
    const auto batch =
        sample_batch(views, photos_.size(), schedule_.samples, config_.task.move.method.max_shift);
    journal_->add_samples(step_, networks_.task->draw_samples(batch));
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
      const auto predictor =
          make_predictor(run_.model(networks_, step_), "the model",
                         networks_.frozen ? networks_.frozen->encoder() : nullptr, networks_.placement);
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
  std::unique_ptr<PseudoLabels> labels_;
  int64_t total_steps_;
  int64_t step_;
  std::optional<Journal> journal_;  // On rank 0.
  Interval interval_;
};

}  // namespace

int train(const Config& config, World& world) {
  config.check_task();
  config.task.batch.check(world.size());
  Trainer trainer(config, list_photos(config, world), world);
  return trainer.run();
}

}  // namespace moveseg
