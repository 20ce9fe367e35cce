// Scores a model, or anyone's predictions, on benchmarks.
#include "distributed/program.h"
#include "evaluation/benchmarks.h"
#include "evaluation/image_table.h"
#include "io/owned_folder.h"
#include "io/places.h"
#include "report/evaluation_page.h"
#include "report/page.h"

namespace moveseg {
namespace {

struct Options {
  PredictorOptions predictor;
  std::string predictions;
  MaskFormat prediction_format = MaskFormat::kAuto;
  EvalOptions eval;
  std::string data_root = default_data_root();
  bool per_category = false;
  bool track = false;
  std::string json;
  std::string csv;
  std::string report;
  bool overwrite = false;

  void declare(Schema& schema) {
    eval.declare_short(schema);
    schema.add("data.root", data_root, "The folder that holds the data sets.");
    schema.add("predictions", predictions,
               "Score these instead of a model: a folder of masks, or COCO JSON of boxes or instance masks.");
    schema.add("predictions-format", prediction_format,
               "What predicted masks hold, as for eval.truth_format. 'auto' takes class numbers only if "
               "every file looks so.");
    schema.add("per-category", per_category,
               "Compute AP and AR per category, as COCO does, not class-agnostically.");
    schema.add("video.track", track, "Score a model on clips as move_predict --video.track runs it.");
    schema.add("json", json, "Write the scores to this file.");
    schema.add("csv", csv, "Write each image's scores to this file.");
    schema.add("report", report, "Write an HTML gallery, with the worst images first, to this file.");
    schema.add("overwrite", overwrite,
               "Let those three replace a file that move_eval did not write. An input is never replaced.");
    predictor.declare(schema);
  }

  void check() const {
    if (eval.benchmarks.empty()) throw UsageError("say what to score on, as in --benchmark ecssd=DIR.");
    eval.check();
    if (!predictions.empty() && !predictor.model.empty())
      throw UsageError("give --model or --predictions, not both.");
    if (track && !predictions.empty()) throw UsageError("--video.track needs a model, not --predictions.");
    if (per_category && (predictions.empty() || fs::is_directory(predictions))) {
      throw UsageError("masks have no categories: --per-category needs --predictions FILE.json.");
    }
  }

  void check_outputs(const Benchmarks& benchmarks) const {
    WriteRules rules;
    auto inputs = benchmarks.files();
    inputs.insert(inputs.end(), {predictions, predictor.model, predictor.encoder_weights});
    for (const auto& input : inputs) {
      if (!input.empty()) rules.add_input(input);
    }
    const auto check = [&](const std::string& output, bool (*is_own_kind)(std::string_view)) {
      if (output.empty()) return;
      if (rules.is_input(output)) throw UsageError("{} is an input. Write to another file.", output);
      require_replaceable(output, overwrite, is_own_kind);
    };
    check(json, starts_as_scores_json);
    check(csv, [](std::string_view start) { return start.starts_with(kCsvHeading); });
    check(report, is_our_page);
  }
};

void write_results(const Options& options, const std::vector<Evaluation>& evaluations) {
  std::vector<Scores> scores;
  for (const auto& evaluation : evaluations) scores.push_back(evaluation.scores);
  fmt::print("{}", scores_table(scores));
  if (!options.json.empty()) write_atomically(options.json, scores_json(scores));
  if (!options.csv.empty()) write_atomically(options.csv, images_csv(evaluations));
  if (options.report.empty()) return;
  const auto subject = options.predictions + options.predictor.model;
  write_evaluation_page(options.report, subject.empty() ? "the shipped model" : subject, evaluations);
}

int evaluate(const Options& options, World& world) {
  world.on_root([&] { options.check(); });
  const bool with_model = options.predictions.empty();
  const Benchmarks benchmarks(options.eval, options.data_root, world,
                              {.require_all = true,
                               .with_model = with_model,
                               .per_category = options.per_category,
                               .track = options.track,
                               .prediction_format = options.prediction_format});
  world.on_root([&] { options.check_outputs(benchmarks); });
  if (!with_model) share_cores(options.predictor.device, world);
  const auto evaluations =
      with_model ? benchmarks.evaluate(load_predictor(options.predictor, world), world)
                 : benchmarks.evaluate(options.predictions, world, options.predictor.without_skipped({}));
  world.on_root([&] { write_results(options, evaluations); });
  return 0;
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  const moveseg::Usage usage{
      .program = "move_eval",
      .synopsis = "[--model RUN | --predictions PATH] --benchmark NAME[=DIR]...",
      .summary =
          "Scores a model or anyone's predictions, and shows the paper's figures beside them.\n\n"
          "  move_eval --model runs/mine --benchmark ecssd=DIR --benchmark voc12=DIR --json scores.json\n"
          "  move_eval --predictions MASK_DIR --benchmark masks=TRUTH_DIR --report report.html\n"
          "  move_eval --predictions results.json --benchmark coco-val2017"};
  moveseg::Options options;
  moveseg::Schema schema;
  options.declare(schema);
  moveseg::run_program(
      {argv, argv + argc}, usage, schema,
      [&](moveseg::World& world) { return moveseg::evaluate(options, world); },
      [&](moveseg::World& /*world*/, int /*ranks*/) { options.check(); });
}
