// Scores models, or anyone's predictions, on benchmarks.
#include "distributed/program.h"
#include "evaluation/benchmarks.h"
#include "evaluation/image_table.h"
#include "evaluation/model_table.h"
#include "io/owned_folder.h"
#include "io/places.h"
#include "report/evaluation_page.h"
#include "report/page.h"

namespace moveseg {
namespace {

struct Options {
  std::vector<std::string> models;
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
  std::vector<std::string> tables;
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
    schema.add("table", tables, "Write the table of models to these files, as CSV (.csv) or Markdown (.md).");
    schema.add("overwrite", overwrite,
               "Let those four replace a file that move_eval did not write. An input is never replaced.");
    schema.add(
        "model", models,
        "Run folders, model files, checkpoints of the authors' program, or shipped models; move-general if "
        "empty. Several make one table, in which runs that differ only in their seed share a row.");
    predictor.declare_overrides(schema);
    predictor.device.declare(schema);
  }

  void check() const {
    if (eval.benchmarks.empty()) throw UsageError("say what to score on, as in --benchmark ecssd=DIR.");
    eval.check();
    if (!predictions.empty() && !std::ranges::all_of(models, &std::string::empty))
      throw UsageError("give --model or --predictions, not both.");
    if (models.size() > 1 && !(csv.empty() && report.empty()))
      throw UsageError("--csv and --report show the images of one model. For several, use --table FILE.csv.");
    for (const fs::path table : tables) {
      if (table.extension() != ".csv" && table.extension() != ".md")
        throw UsageError("--table is '{}', but must end in .csv or .md.", table.string());
    }
    if (track && !predictions.empty()) throw UsageError("--video.track needs a model, not --predictions.");
    if (per_category && (predictions.empty() || fs::is_directory(predictions))) {
      throw UsageError("masks have no categories: --per-category needs --predictions FILE.json.");
    }
  }

  void check_outputs(const Benchmarks& benchmarks) const {
    WriteRules rules;
    auto inputs = benchmarks.files();
    inputs.insert(inputs.end(), {predictions, predictor.encoder_weights});
    inputs.insert(inputs.end(), models.begin(), models.end());
    for (const auto& input : inputs) {
      if (!input.empty()) rules.add_input(input);
    }
    const auto check = [&](const std::string& output, bool (*is_own_kind)(std::string_view)) {
      if (output.empty()) return;
      if (rules.is_input(output)) throw UsageError("{} is an input. Write to another file.", output);
      require_replaceable(output, overwrite, is_own_kind);
    };
    check(json, [](std::string_view start) {
      return starts_as_scores_json(start) || starts_as_models_json(start);
    });
    for (const auto& table : tables) check(table, ModelTable::is_start);
    check(csv, [](std::string_view start) { return start.starts_with(kCsvHeading); });
    check(report, is_our_page);
  }
};

struct Result {
  ScoredModel model;
  std::vector<Evaluation> evaluations;

  Result(std::string name, Provenance provenance, std::vector<Evaluation> all)
      : model{std::move(name), std::move(provenance)}, evaluations(std::move(all)) {
    for (const auto& evaluation : evaluations) model.scores.push_back(evaluation.scores);
  }
};

Result score_predictions(const Options& options, const Benchmarks& benchmarks, World& world) {
  share_cores(options.predictor.device, world);
  return {options.predictions,
          {},
          benchmarks.evaluate(options.predictions, world, options.predictor.without_skipped({}))};
}

// An empty `model` is the default one.
Result score_model(const std::string& model, PredictorOptions options, const Benchmarks& benchmarks,
                   World& world) {
  options.model = model;
  const auto predictor = load_predictor(options, world);
  return {model.empty() ? "the shipped model" : model, predictor.provenance,
          benchmarks.evaluate(predictor, world)};
}

void write_tables(const Options& options, const std::vector<ScoredModel>& models) {
  for (const fs::path file : options.tables) {
    const ModelTable table(models);
    write_atomically(file, file.extension() == ".csv" ? table.csv() : table.markdown());
  }
}

void score_one(const Options& options, const Benchmarks& benchmarks, World& world) {
  const auto model = options.models.empty() ? "" : options.models.front();
  const auto result = options.predictions.empty() ? score_model(model, options.predictor, benchmarks, world)
                                                  : score_predictions(options, benchmarks, world);
  world.on_root([&] {
    fmt::print("{}", scores_table(result.model.scores));
    if (!options.json.empty()) write_atomically(options.json, scores_json(result.model.scores));
    if (!options.csv.empty()) write_atomically(options.csv, images_csv(result.evaluations));
    if (!options.report.empty()) write_evaluation_page(options.report, result.model.name, result.evaluations);
    write_tables(options, {result.model});
  });
}

void compare_models(const Options& options, const Benchmarks& benchmarks, World& world) {
  world.on_root([&] {
    // A wrong name or a damaged file is found before any model is scored.
    for (const auto& model : options.models) describe_predictor({.model = model});
  });
  std::vector<ScoredModel> scored;
  for (const auto& model : options.models)
    scored.push_back(score_model(model, options.predictor, benchmarks, world).model);
  world.on_root([&] {
    fmt::print("{}", ModelTable(scored).text());
    if (!options.json.empty()) write_atomically(options.json, models_json(scored));
    write_tables(options, scored);
  });
}

int evaluate(const Options& options, World& world) {
  world.on_root([&] { options.check(); });
  const Benchmarks benchmarks(options.eval, options.data_root, world,
                              {.require_all = true,
                               .with_model = options.predictions.empty(),
                               .per_category = options.per_category,
                               .track = options.track,
                               .prediction_format = options.prediction_format});
  world.on_root([&] { options.check_outputs(benchmarks); });
  if (options.models.size() > 1) {
    compare_models(options, benchmarks, world);
  } else {
    score_one(options, benchmarks, world);
  }
  return 0;
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  const moveseg::Usage usage{
      .program = "move_eval",
      .synopsis = "[--model RUN... | --predictions PATH] --benchmark NAME[=DIR]...",
      .summary =
          "Scores models or anyone's predictions, and shows the paper's figures beside them.\n\n"
          "  move_eval --model runs/mine --benchmark ecssd=DIR --benchmark voc12=DIR --json scores.json\n"
          "  move_eval --model runs/ablations/* --benchmark hku-is --table ablations.md\n"
          "  move_eval --predictions MASK_DIR --benchmark masks=TRUTH_DIR --report report.html\n"
          "  move_eval --predictions results.json --benchmark coco-val2017",
      .arguments = "model"};
  moveseg::Options options;
  moveseg::Schema schema;
  options.declare(schema);
  moveseg::run_program(
      {argv, argv + argc}, usage, schema,
      [&](moveseg::World& world) { return moveseg::evaluate(options, world); },
      [&](moveseg::World& /*world*/, int /*ranks*/) { options.check(); });
}
