// Scoring a model, or anyone's predictions, on named benchmarks; for move_eval and for training.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/world.h"
#include "evaluation/scores.h"
#include "evaluation/sweep.h"
#include "evaluation/tally.h"
#include "inference/predictor.h"

namespace moveseg {

struct EvalOptions {
  std::vector<std::string> benchmarks;  // NAME or NAME=DIR
  int64_t limit = 0;
  Refinement refine = Refinement::kAuto;
  MaskFormat truth_format = MaskFormat::kAuto;

  // Declares eval.benchmarks, eval.limit, eval.truth_format and eval.refine, all operational.
  void declare(Schema& schema);
  // The same under move_eval's shorter keys for two of them: benchmark and refine.
  void declare_short(Schema& schema);
  // Throws UsageError for an unknown benchmark, or for two of one name.
  void check() const;
};

// Settings for move_eval. The defaults are those of evaluation during training.
struct EvalMode {
  bool require_all = false;  // A set that is not on the disk is an error.
  bool with_model = true;    // Without one, images are needed only for refining.
  bool per_category = false;
  bool track = false;  // Whether a model's masks of clips come from tracking.
  MaskFormat prediction_format = MaskFormat::kAuto;
};

class Benchmarks {
 public:
  // Collective. Finds and checks the sets before any work starts. One that is given by NAME alone and is
  // not under `data_root` is named in a warning and left out.
  Benchmarks(const EvalOptions& options, const fs::path& data_root, World& world, EvalMode mode = {});

  bool empty() const { return sets_.empty(); }
  // With at most that many images of each, spread evenly; for 0, all.
  Benchmarks subset(int64_t images) const;
  // On rank 0: a phrase for each set that is missing, or has fewer images on the disk than were published.
  const std::vector<std::string>& shortfalls() const { return shortfalls_; }
  // On rank 0: the files of their images and of their truth.
  std::vector<fs::path> files() const;

  // Collective. All ranks predict; the result is on rank 0 alone. `interrupted` is collective too, is asked
  // between images, and makes this throw Stopped.
  std::vector<Scores> score(const Predictor& predictor, World& world,
                            const std::function<bool()>& interrupted) const;

  // Collective. The same, with each image's results.
  std::vector<Evaluation> evaluate(const Predictor& predictor, World& world,
                                   const std::function<bool()>& interrupted = {}) const;
  // Collective. `predictions` is a folder of masks, or a COCO file of boxes.
  std::vector<Evaluation> evaluate(const fs::path& predictions, World& world, EdgeRules rules = {}) const;

 private:
  std::vector<Evaluation> evaluate_masks(const std::vector<std::vector<EvalJob>>& jobs,
                                         const Predictor& predictor, World& world,
                                         const std::function<bool()>& interrupted) const;
  std::vector<Evaluation> evaluate_boxes(const fs::path& file) const;

  Refinement refine_;
  EvalMode mode_;
  std::vector<std::shared_ptr<const TestSet>> sets_;  // Null on all ranks but the first.
  std::vector<std::string> shortfalls_;
};

}  // namespace moveseg
