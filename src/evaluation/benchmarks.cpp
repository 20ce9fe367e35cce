#include "evaluation/benchmarks.h"

#include <spdlog/spdlog.h>

#include <map>

#include "evaluation/paper_figures.h"
#include "evaluation/predictions.h"
#include "evaluation/score_image.h"
#include "sources/datasets/dataset_folder.h"
#include "sources/datasets/image_names.h"

namespace moveseg {
namespace {

void declare_as(EvalOptions& options, Schema& schema, const char* benchmarks_key, const char* refine_key) {
  schema
      .add(benchmarks_key, options.benchmarks,
           "What to score on: NAME, found under data.root, or NAME=DIR. move_data lists the names; "
           "masks=DIR and boxes=FILE take your own truth.")
      .path();
  schema
      .add("eval.limit", options.limit,
           "Score only this many photos of each benchmark, spread evenly; 0 for all.")
      .at_least(0)
      .operational();
  schema
      .add("eval.truth_format", options.truth_format,
           "What true masks hold: soft masks, class numbers with 255 as void, or a mask in the first "
           "channel. 'auto' takes the last for a published benchmark, and else tells from each file.")
      .operational();
  schema
      .add(refine_key, options.refine,
           "Mask refinement before scoring. 'auto' is the model's default; 'both' scores once without it and "
           "once with the bilateral solver.")
      .operational();
}

std::vector<DatasetRequest> distinct_requests(const std::vector<std::string>& texts) {
  std::vector<DatasetRequest> requests;
  std::map<std::string, std::string> seen;
  for (const auto& text : texts) {
    auto request = request_dataset(text);
    const auto [earlier, is_new] = seen.emplace(request.dataset.name, text);
    if (is_new) {
      requests.push_back(std::move(request));
    } else if (earlier->second != text) {
      throw UsageError("'{}' and '{}' would both be reported as {}. Score them one at a time.",
                       earlier->second, text, earlier->first);
    }
  }
  return requests;
}

std::vector<EvalJob> jobs_for(const TestSet& set) {
  std::vector<EvalJob> jobs;
  const bool of_clips = set.dataset.measure == Measure::kVideo;
  for (const auto& image : set.images) {
    jobs.push_back({.image = of_clips ? image.clip : image.file,
                    .truth = image.mask,
                    .truth_format = set.truth_format,
                    .size = image.size,
                    .is_frame = of_clips,
                    .frame = image.frame});
  }
  return jobs;
}

std::vector<EvalJob> jobs_for(const TestSet& set, const PredictedMasks& masks) {
  auto jobs = jobs_for(set);
  for (size_t i = 0; i < jobs.size(); ++i) {
    jobs[i].prediction = masks.files[i];
    jobs[i].prediction_format = masks.format;
  }
  return jobs;
}

// One for each refinement; none on a rank that lacks the set.
std::vector<Tally> tallies_for(const std::shared_ptr<const TestSet>& set,
                               const std::vector<Refinement>& refinements, bool per_category) {
  std::vector<Tally> tallies;
  for (const auto refinement : refinements) {
    if (set) tallies.emplace_back(set, refinement, per_category);
  }
  return tallies;
}

// Collective. Only rank 0 has the set.
bool holds_clips(const TestSet* set, World& world) {
  return world.any(set != nullptr && set->dataset.measure == Measure::kVideo);
}

bool asks_for_refining(Refinement refine) {
  return refine != Refinement::kAuto && refine != Refinement::kNone;
}

}  // namespace

void EvalOptions::declare(Schema& schema) {
  declare_as(*this, schema, "eval.benchmarks", "eval.refine");
}

void EvalOptions::declare_short(Schema& schema) {
  declare_as(*this, schema, "benchmark", "refine");
}

void EvalOptions::check() const {
  distinct_requests(benchmarks);
}

Benchmarks::Benchmarks(const EvalOptions& options, const fs::path& data_root, World& world, EvalMode mode)
    : refine_(options.refine), mode_(mode) {
  const bool needs_images = mode.with_model || asks_for_refining(refine_);
  sets_.resize(std::stoul(world.from_root([&] {
    for (const auto& request : distinct_requests(options.benchmarks)) {
      try {
        auto set = load_test_set(request, data_root, needs_images, options.limit);
        const bool by_protocol = options.truth_format == MaskFormat::kAuto && !set.dataset.paper.empty();
        set.truth_format = by_protocol ? MaskFormat::kFirstChannel : options.truth_format;
        if (std::ssize(set.names) < set.dataset.count)
          shortfalls_.push_back(describe_shortfall(set.dataset, std::ssize(set.names), set.dataset.count));
        sets_.push_back(std::make_shared<TestSet>(std::move(set)));
      } catch (const MissingDataset& missing) {
        if (mode.require_all || !request.where.empty()) throw;
        spdlog::warn("leaving out a benchmark: {}", missing.what());
        shortfalls_.push_back(request.dataset.name + " is missing");
      }
    }
    return std::to_string(sets_.size());
  })));
}

Benchmarks Benchmarks::subset(int64_t images) const {
  auto fewer = *this;
  for (auto& set : fewer.sets_) {
    if (!set) continue;
    auto part = std::make_shared<TestSet>(*set);
    part->keep(images);
    set = part;
  }
  return fewer;
}

std::vector<fs::path> Benchmarks::files() const {
  std::vector<fs::path> all;
  for (const auto& set : sets_) {
    all.push_back(set->truth);
    for (const auto& image : set->images)
      all.insert(all.end(), {image.file, image.clip, image.mask, set->truth / (image.name + ".xml")});
  }
  return all;
}

std::vector<Scores> Benchmarks::score(const Predictor& predictor, World& world,
                                      const std::function<bool()>& interrupted) const {
  std::vector<Scores> scores;
  for (auto& each : evaluate(predictor, world, interrupted)) scores.push_back(std::move(each.scores));
  return scores;
}

std::vector<Evaluation> Benchmarks::evaluate(const Predictor& predictor, World& world,
                                             const std::function<bool()>& interrupted) const {
  std::vector<std::vector<EvalJob>> jobs;
  for (const auto& set : sets_) jobs.push_back(set ? jobs_for(*set) : std::vector<EvalJob>());
  return evaluate_masks(jobs, predictor, world, interrupted);
}

std::vector<Evaluation> Benchmarks::evaluate(const fs::path& predictions, World& world,
                                             EdgeRules rules) const {
  std::vector<Evaluation> of_boxes;
  std::vector<std::vector<EvalJob>> jobs(sets_.size());
  const auto kind = world.from_root([&] {
    if (!fs::is_directory(predictions)) {
      of_boxes = evaluate_boxes(predictions);
      return "boxes";
    }
    for (size_t i = 0; i < sets_.size(); ++i) {
      jobs[i] = jobs_for(*sets_[i], find_predicted_masks(predictions, *sets_[i], mode_.prediction_format));
    }
    return "masks";
  });
  return kind == "boxes" ? of_boxes : evaluate_masks(jobs, Predictor{.rules = rules}, world, {});
}

std::vector<Evaluation> Benchmarks::evaluate_masks(const std::vector<std::vector<EvalJob>>& jobs,
                                                   const Predictor& predictor, World& world,
                                                   const std::function<bool()>& interrupted) const {
  const auto refinements = refine_ == Refinement::kBoth
                               ? std::vector{Refinement::kNone, predictor.resolve(Refinement::kBilateral)}
                               : std::vector{predictor.resolve(refine_)};
  std::vector<Evaluation> evaluations;
  for (size_t i = 0; i < sets_.size(); ++i) {
    auto tallies = tallies_for(sets_[i], refinements, mode_.per_category);
    const auto take = [&](std::vector<Outcome> outcomes) {
      for (size_t k = 0; k < tallies.size(); ++k) tallies[k].add(std::move(outcomes[k]));
    };
    FrameReader frames;
    const Sweep sweep{
        .title = world.is_root() ? "scoring " + sets_[i]->dataset.name : "",
        .jobs = jobs[i],
        .work = [&](const auto& batch) { return score_images(batch, predictor, refinements, frames); },
        .batch = predictor.batch,
        .take = take,
        .interrupted = interrupted};
    if (mode_.track && holds_clips(sets_[i].get(), world)) {
      run_sweep_by_clip(
          sweep, [&](auto clip) { return score_tracked(clip, predictor, refinements, world); }, world);
    } else {
      run_sweep(sweep, world);
    }
    for (size_t k = 0; k < tallies.size(); ++k) {
      auto& evaluation = evaluations.emplace_back(std::move(tallies[k]).finish());
      choose_paper_figures(evaluation.scores, predictor.provenance.paper_figures);
      if (k > 0) evaluation.scores.warnings.clear();
      for (const auto& warning : evaluation.scores.warnings)
        spdlog::warn("{}: {}.", evaluation.scores.benchmark, warning);
      if (k > 0) evaluation.scores.benchmark += fmt::format("+{}", name_of(refinements[k]));
      evaluation.mask_of = [predictor, own = jobs[i], refinement = refinements[k]](size_t image) {
        return scored_mask(own.at(image), predictor, refinement);
      };
    }
  }
  return evaluations;
}

std::vector<Evaluation> Benchmarks::evaluate_boxes(const fs::path& file) const {
  if (!fs::exists(file)) {
    throw Error("{} does not exist. Give --predictions a folder of masks or a COCO JSON file.",
                file.string());
  }
  if (asks_for_refining(refine_)) throw UsageError("boxes cannot be refined. Leave out --refine.");
  std::vector<Evaluation> evaluations;
  for (const auto& set : sets_) {
    if (set->dataset.has_mask_files()) {
      throw UsageError("{} scores masks, but {} is a file. Give --predictions a folder of masks.",
                       set->dataset.name, file.string());
    }
    Tally tally(set, Refinement::kNone, mode_.per_category);
    auto predictions = read_predicted_objects(file, *set);
    MaskCount masks;
    for (const auto& objects : predictions) masks.add(objects);
    const bool has_masks = masks.all(file);
    for (auto& objects : predictions) tally.add({.objects = std::move(objects), .has_masks = has_masks});
    evaluations.push_back(std::move(tally).finish());
  }
  return evaluations;
}

}  // namespace moveseg
