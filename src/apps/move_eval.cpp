// Scores a model, or anyone's predictions, on benchmarks.
#include "distributed/program.h"
#include "evaluation/benchmarks.h"
#include "evaluation/image_table.h"
#include "io/places.h"
#include "report/evaluation_page.h"

namespace moveseg {
namespace {

struct Options {
  PredictorOptions predictor;
  std::string predictions;
  MaskFormat prediction_format = MaskFormat::kAuto;
  EvalOptions eval;
  std::string data_root = default_data_root();
  bool per_category = false;
  std::string json;
  std::string csv;
  std::string report;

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
    schema.add("json", json, "Write the scores to this file.");
    schema.add("csv", csv, "Write each image's scores to this file.");
    schema.add("report", report, "Write an HTML gallery, with the worst images first, to this file.");
    predictor.declare(schema);
  }

  void check() const {
    if (eval.benchmarks.empty()) throw UsageError("say what to score on, as in --benchmark ecssd=DIR.");
    if (!predictions.empty() && !predictor.model.empty())
      throw UsageError("give --model or --predictions, not both.");
    if (per_category && (predictions.empty() || fs::is_directory(predictions))) {
      throw UsageError("masks have no categories: --per-category needs --predictions FILE.json.");
    }
    for (const auto& output : {json, csv, report}) {
      if (output.empty()) continue;
      if (fs::is_directory(output)) throw UsageError("{} is a folder. Name a file to write.", output);
      require_no_input(output);
      const AtomicFile writable(output);  // Fails now rather than after the work.
    }
  }

  void require_no_input(const fs::path& output) const {
    std::vector inputs = {predictions, predictor.model};
    for (const auto& benchmark : eval.benchmarks) inputs.push_back(benchmark.substr(benchmark.find('=') + 1));
    for (const auto& input : inputs) {
      std::error_code absent;
      if (fs::equivalent(input, output, absent))
        throw UsageError("{} is an input. Write to another file.", input);
    }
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
                               .prediction_format = options.prediction_format});
  const auto evaluations = with_model ? benchmarks.evaluate(load_predictor(options.predictor, world), world)
                                      : benchmarks.evaluate(options.predictions, world);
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
  return moveseg::run_program({argv, argv + argc}, usage, schema,
                              [&](moveseg::World& world) { return moveseg::evaluate(options, world); });
}
