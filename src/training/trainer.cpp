#include "training/trainer.h"

#include <spdlog/spdlog.h>

#include <numeric>

#include "distributed/program.h"
#include "inference/networks.h"
#include "media/codec.h"
#include "training/inputs.h"
#include "training/review.h"
#include "training/run.h"
#include "training/run_log.h"

namespace moveseg {
namespace {

class Trainer {
 public:
  Trainer(const Config& config, const std::vector<fs::path>& files, World& world)
      : config_(config),
        schedule_(config.schedule),
        traits_(config.task().traits()),
        world_(world),
        run_(config, world),
        stop_(world, run_.folder() / "STOP"),
        benchmarks_(config.eval, config.data.root, world),
        replica_(config, world),
        images_(scan_images(config, files, world, stop_)),
        labels_(open_labels(config, images_, world, [this] { stop_.check(); })),
        total_steps_(config.total_steps(images_.size())),
        step_(run_.resume(replica_, images_, labels_.get())) {
    if (world.is_root()) log_.emplace(run_.files(), step_, total_steps_);
  }

  int run() {
    if (step_ < total_steps_ || traits_.closing_batches > 0) train();
    evaluate();
    if (schedule_.samples > 0) world_.on_root([&] { review(); });
    if (log_) log_->write_page(traits_.sample_rows);
    spdlog::info("done: see {}", run_file(run_.folder(), kPageFile).string());
    return closing_status(config_, images_, world_);
  }

 private:
  void train() {
    TrainingData data(config_, images_, labels_.get());
    data.compose_scenes(world_, stop_);
    const auto views =
        open_views(config_, data, replica_.frozen.get(), replica_.placement.device, world_, stop_);
    Batches batches(
        *views, data.images().size(),
        {step_ * traits_.batches_per_step, total_steps_ * traits_.batches_per_step + traits_.closing_batches},
        config_.batch, world_, replica_.placement.device);
    fail_if_readers_stick(batches, world_, [&] { loop(batches, *views, data); });
  }

  void loop(Batches& batches, const ViewSource& views, const TrainingData& data) {
    const auto images = data.images().size();
    const auto next_batch = [&] { return batches.next(); };
    // Resumed with no steps left: Learner::conclude may not have run yet.
    if (step_ == total_steps_) {
      replica_.learner->conclude(next_batch);
      save();
      return;
    }
    if (scores_due()) evaluate();
    if (step_ == 0) {
      replica_.learner->survey(views, images);
      replica_.share_state();
    }
    spdlog::info("training on {} {}, in batches of {}, to step {}", images,
                 data.is_scenes() ? "scenes" : "photos", config_.batch.size, total_steps_);
    const auto first_step = step_ + 1;
    for (Stopwatch since_save; step_ < total_steps_;) {
      const Stopwatch watch;
      replica_.train(step_++, next_batch);
      step_seconds_.push_back(watch.seconds());

      const bool stopping = stop_.pending();
      const bool overdue =
          world_.any(schedule_.checkpoint_seconds > 0 && since_save.seconds() > schedule_.checkpoint_seconds);
      if (due(schedule_.log_every) || step_ == first_step) report(batches.take_waited_seconds());
      if (step_ == total_steps_) replica_.learner->conclude(next_batch);
      if (due(schedule_.samples_every)) draw_samples(views, images);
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
    auto metrics = replica_.learner->collect_metrics();
    const double seconds = std::reduce(step_seconds_.begin(), step_seconds_.end());
    const auto steps = static_cast<double>(std::exchange(step_seconds_, {}).size());
    const auto images = static_cast<double>(config_.batch.size * traits_.batches_per_step);
    metrics["speed/images_per_second"] = images * steps / seconds;
    metrics["speed/data_wait"] = waited_seconds / seconds;
    if (!log_) return;
    log_->add_progress(step_, metrics, replica_.learner->summarise(metrics), seconds / steps);
    if (const auto warning = replica_.learner->diagnose(step_, metrics); !warning.empty())
      spdlog::warn("{}", warning);
  }

  void draw_samples(const ViewSource& views, int64_t images) {
    if (!log_ || schedule_.samples == 0) return;
    const auto batch = read_batch(views, fixed_samples(images, schedule_.samples), replica_.placement.device);
    log_->add_samples(step_, replica_.learner->draw_samples(batch));
  }

  void save() {
    run_.save(replica_, step_);
    if (log_) log_->write_page(traits_.sample_rows);
    world_.barrier();
  }

  Predictor predictor_of(const Model& model, const std::string& origin) const {
    return make_predictor(model, origin, replica_.frozen ? replica_.frozen->encoder() : nullptr,
                          replica_.placement);
  }

  // A resumed run needs its starting model for nothing else, so that may be gone.
  std::optional<Predictor> starting_predictor() const try {
    if (config_.init.empty()) return {};
    return predictor_of(read_model(config_.init), config_.init);
  } catch (const Error& error) {
    spdlog::warn("the starting model is left out of the comparison: {}", error.what());
    return {};
  }

  void review() {
    const auto review = review_run(predictor_of(run_.model(replica_, step_), "the model"),
                                   starting_predictor(), images_, labels_.get(), config_);
    run_.files().write(kComparisonFile, encode_jpeg(review.picture));
    spdlog::info("{}: see {}", review.summary, run_file(run_.folder(), kComparisonFile).string());
    for (const auto& warning : review.warnings) spdlog::warn("{}", warning);
  }

  // A stop loses nothing here: a checkpoint comes first, and a run that resumes from it evaluates again.
  void evaluate() {
    std::vector<Scores> scores;
    if (!benchmarks_.empty()) {
      scores = benchmarks_.subset(step_ < total_steps_ ? schedule_.early_eval_limit : 0)
                   .score(predictor_of(run_.model(replica_, step_), "the model"), world_,
                          [&] { return stop_.pending(); });
    }
    world_.on_root([&] { log_->add_scores(step_, scores); });
  }

  const Config& config_;
  const Schedule& schedule_;
  TaskTraits traits_;
  World& world_;
  Run run_;
  StopRequests stop_;
  Benchmarks benchmarks_;
  Replica replica_;
  TrainingSet images_;
  std::unique_ptr<PseudoLabels> labels_;
  int64_t total_steps_;
  int64_t step_;
  std::optional<RunLog> log_;         // On rank 0.
  std::vector<double> step_seconds_;  // Since the last report.
};

}  // namespace

int train(const Config& config, World& world) {
  config.check_job(world.size());
  Trainer trainer(config, list_images(config, world), world);
  return trainer.run();
}

}  // namespace moveseg
