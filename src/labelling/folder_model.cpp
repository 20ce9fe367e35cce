#include "labelling/folder_model.h"

#include <spdlog/spdlog.h>

#include <map>

#include "annotations/record_log.h"
#include "inference/shipped_models.h"
#include "io/error.h"
#include "io/memo.h"
#include "labelling/plan.h"
#include "sources/folders.h"

namespace moveseg {
namespace {

constexpr std::string_view kNoteHeader = "move-predict model, version 1";

fs::path note_file(const fs::path& out) {
  return out / kPredictionRecords / "model";
}

// Releases 0.1 and 0.2 noted no model, but their records hold a digest of it. Their default was move-small.
std::string model_of_records(const LabelOptions& options, const std::vector<Input>& inputs,
                             PredictorOptions predictor) {
  std::map<fs::path, fs::path> places;  // The digest also covers the photo, which may have been moved.
  for (const auto& input : inputs) places[input.source.filename()] = input.source;
  const auto is_made_by = [&](const Record& record, const std::string& method) {
    const auto place = places.find(record.item.source.filename());
    return record.mask_key == mask_key_of(record.item, method) ||
           (place != places.end() && record.mask_key == mask_key_of({.source = place->second}, method));
  };
  RecordLog log(options.out);
  std::string model;
  for (const auto* name : {"move-small", "move-fast", "move-instances"}) {
    predictor.model = name;
    const auto method = method_identity(describe_predictor(predictor), options.refine);
    log.for_each([&](const Record& record) {
      if (model.empty() || is_made_by(record, method)) model = name;
    });
    if (model.empty()) break;
  }
  return model;
}

}  // namespace

std::string model_of_folder(const LabelOptions& options, const std::vector<Input>& inputs,
                            PredictorOptions predictor) {
  std::error_code absent;
  if (!fs::exists(options.out / fs::path(kPredictionRecords), absent)) return "";
  const auto noted = read_memo(note_file(options.out), kNoteHeader);
  auto model = noted ? *noted : model_of_records(options, inputs, std::move(predictor));
  if (model.empty() || model == kDefaultModel) return "";
  if (!is_shipped(model) && !fs::exists(model, absent)) {
    throw UsageError(
        "{} was labelled by the model {}, which is gone. Pass --model with its new place, or with {}.",
        options.out, model, kDefaultModel);
  }
  spdlog::info("{} keeps its model, {}. To label it anew with the default, pass --model {}.", options.out,
               model, kDefaultModel);
  return model;
}

void note_model(const fs::path& out, const std::string& model) {
  const auto name = model.empty()       ? fs::path(kDefaultModel)
                    : is_shipped(model) ? fs::path(model)
                                        : fs::absolute(model);
  write_memo(note_file(out), kNoteHeader, name.string(), "the next command needs --model to keep this model");
}

}  // namespace moveseg
