// Scores many models, and encodes each image only once for a row of models that share their encoder. See
// bench/quality.
#include <ATen/ATen.h>

#include <map>
#include <sstream>

#include "config/recipe.h"
#include "distributed/program.h"
#include "evaluation/benchmarks.h"
#include "inference/networks.h"
#include "io/tensors/sealed_file.h"

namespace moveseg {
namespace {

class RememberingEncoder final : public Encoder {
 public:
  explicit RememberingEncoder(std::unique_ptr<Encoder> encoder) : encoder_(std::move(encoder)) {}

  int64_t width() const override { return encoder_->width(); }
  int64_t block_width() const override { return encoder_->block_width(); }
  int64_t patch_size() const override { return encoder_->patch_size(); }
  std::string identity() const override { return encoder_->identity(); }

  Tensor tokens(const Tensor& images) const override {
    const auto key = fingerprint(NamedTensors{{"images", images}});
    if (const auto known = tokens_.find(key); known != tokens_.end()) return known->second;
    auto tokens = encoder_->tokens(images);
    bytes_ += tokens.nbytes();
    if (bytes_ <= kMostBytes) tokens_[key] = tokens;
    return tokens;
  }

  onnx::Tokens tokens(const onnx::Value& image) const override { return encoder_->tokens(image); }

 private:
  static constexpr size_t kMostBytes = 3'000'000'000;

  std::unique_ptr<Encoder> encoder_;
  mutable size_t bytes_ = 0;
  mutable std::map<std::string, Tensor> tokens_;
};

// `variant` is RUN, or RUN,predict.KEY=VALUE,...
Model read_variant(const std::string& variant) {
  std::istringstream parts(variant);
  std::string part;
  std::getline(parts, part, ',');
  auto model = read_model(part);
  Schema schema;
  model.predict.declare(schema);
  while (std::getline(parts, part, ',')) {
    const auto sign = part.find('=');
    apply_value(schema.at(part.substr(0, sign)), part.substr(sign + 1));
  }
  return model;
}

[[noreturn]] void score_models(int argc, char** argv) {
  const Usage usage{.program = "score_models",
                    .synopsis = "--benchmark NAME=DIR... RUN[,predict.KEY=VALUE...]...",
                    .summary = "Prints a table row for each model, with each benchmark's first score.",
                    .arguments = "models"};
  std::vector<std::string> variants;
  EvalOptions eval;
  DeviceOptions device;
  Schema schema;
  schema.add("models", variants, "The models");
  eval.declare_short(schema);
  device.declare(schema);

  run_program({argv, static_cast<size_t>(argc)}, usage, schema, [&](World& world) {
    const Benchmarks benchmarks(eval, {}, world, {.require_all = true});
    const auto placement = take_device(device, world);
    std::shared_ptr<const Encoder> encoder;
    for (const auto& variant : variants) {
      const auto model = read_variant(variant);
      if (!encoder || encoder->identity() != model.encoder_identity) {
        encoder = std::make_shared<const RememberingEncoder>(
            load_encoder(model.encoder.kind, locate_weights("encoder.weights", model.encoder.weights, world),
                         placement, model.encoder.blocks));
      }
      const auto predictor = make_predictor(model, variant, encoder, placement);
      auto row = fmt::format("| `{}` |", variant);
      for (const auto& scores : benchmarks.score(predictor, world, {}))
        row += fmt::format(" {:.3f} |", scores.values.at(0).value);
      if (world.is_root()) fmt::print("{}\n", row);
      std::fflush(stdout);
    }
    return 0;
  });
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  moveseg::score_models(argc, argv);
}
