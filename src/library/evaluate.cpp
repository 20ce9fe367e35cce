#include "library/include/moveseg/evaluate.h"

#include "evaluation/benchmarks.h"
#include "io/places.h"
#include "library/call.h"
#include "library/state.h"
#include "media/resample.h"

namespace moveseg {
namespace {

MaskFormat format_named(const char* key, const std::string& name) {
  auto format = MaskFormat::kAuto;
  Schema().add(key, format, "").set({name});
  return format;
}

Benchmarks benchmark_of(const std::string& truth, const MaskFormats& formats, Refinement refinement,
                        bool with_model, World& world) {
  keep_log_off_standard_output();
  const auto* own = fs::is_regular_file(truth) ? "boxes=" : "masks=";
  return {{.benchmarks = {!fs::exists(truth) && names_dataset(truth) ? truth : own + truth},
           .refine = refinement,
           .truth_format = format_named("truth_format", formats.truth)},
          default_data_root(),
          world,
          {.require_all = true,
           .with_model = with_model,
           .prediction_format = format_named("predictions_format", formats.predictions)}};
}

ScoreSheet sheet_of(const Scores& scores) {
  ScoreSheet sheet{.images = scores.images, .warnings = scores.warnings};
  for (const auto& [metric, value] : scores.values) sheet.values[metric] = value;
  return sheet;
}

MaskFile interpreted(const Mask& mask, MaskFormat format) {
  if (std::ssize(mask.pixels) != int64_t{mask.width} * mask.height)
    throw UsageError("a mask of {} x {} has {} pixels.", mask.width, mask.height, mask.pixels.size());
  return interpret_mask({.pixels = view_of(mask.pixels.data(), mask.width, mask.height, 1).clone()}, format);
}

}  // namespace

inline namespace v1 {

ScoreSheet evaluate(const std::filesystem::path& predictions, const std::string& truth,
                    const MaskFormats& formats) {
  return library_call([&] {
    World alone;
    return sheet_of(benchmark_of(truth, formats, Refinement::kAuto, false, alone)
                        .evaluate(predictions, alone)
                        .at(0)
                        .scores);
  });
}

ScoreSheet evaluate(const Segmenter& segmenter, const std::string& truth, const MaskFormats& formats) {
  return library_call([&] {
    auto& [world, predictor, refinement, turn] = segmenter.state();
    const std::scoped_lock lock(turn);
    return sheet_of(
        benchmark_of(truth, formats, refinement, true, world).evaluate(predictor, world).at(0).scores);
  });
}

struct MaskScorer::State {
  MaskFormats formats;
  int64_t images = 0;
  SaliencyMeans means;
  MaskSurvey truths;
  MaskSurvey predictions;
};

MaskScorer::MaskScorer(const MaskFormats& formats) : state_(std::make_unique<State>(State{formats})) {
  format_named("truth_format", formats.truth);
  format_named("predictions_format", formats.predictions);
}

MaskScorer::MaskScorer(MaskScorer&&) noexcept = default;
MaskScorer& MaskScorer::operator=(MaskScorer&&) noexcept = default;
MaskScorer::~MaskScorer() = default;

void MaskScorer::add(const Mask& prediction, const Mask& truth) {
  add(prediction, truth, state_->formats);
}

void MaskScorer::add(const Mask& prediction, const Mask& truth, const MaskFormats& formats) {
  const auto format = format_named("predictions_format", formats.predictions);
  const auto predicted =
      interpreted(prediction, format == MaskFormat::kAuto ? MaskFormat::kFirstChannel : format);
  const auto actual = interpreted(truth, format_named("truth_format", formats.truth));
  state_->means.add(score_saliency(count_pixels(at_size(predicted.mask, actual.mask.size()), actual)));
  const auto name = fmt::format("number {}", state_->images++);
  state_->truths.add(name, actual.traits);
  state_->predictions.add(name, predicted.traits);
}

ScoreSheet MaskScorer::scores() const {
  if (state_->images == 0) throw UsageError("there are no masks to score.");
  return sheet_of({.images = state_->images,
                   .values = state_->means.scores(),
                   .warnings = mask_warnings(state_->truths, state_->predictions)});
}

}  // namespace v1
}  // namespace moveseg
